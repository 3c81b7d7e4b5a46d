#include "power/coverage.h"

#include <math.h>

#include "engine/run/caveats.h"

es_coverage es_coverage_of(const es_power *power)
{
    const es_meter_facts facts = es_power_meter_facts(power);
    double most[] = {facts.scope, -(double)facts.scope, facts.step_s, facts.least_span_s};
    if (!power->host.leader)
        most[1] = -INFINITY;
    MPI_Allreduce(MPI_IN_PLACE, most, G_N_ELEMENTS(most), MPI_DOUBLE, MPI_MAX, power->comm);
    return (es_coverage){.scope = (es_scope)lround(most[0]),
                         .other = (es_scope)lround(-most[1]),
                         .step_s = most[2],
                         .least_span_s = most[3]};
}

void es_coverage_report(const es_coverage *self, const es_power *power, double wall_s,
                        json_t *summary)
{
    const bool alike = self->scope == self->other;
    json_object_set_new(summary, "energy_scope",
                        power->meter ? json_string(alike ? es_scope_name(self->scope) : "mixed")
                                     : json_null());
    json_object_set_new(summary, "energy_step_s",
                        self->step_s > 0 ? json_real(self->step_s) : json_null());
    if (!power->meter)
        return;
    if (!alike)
        es_note(
            power->notes,
            "energy is not added up: %s covers %s on one node, but %s on another. ranks.csv has "
            "each node's",
            power->meter->name, es_scope_text(self->scope), es_scope_text(self->other));
    const double least_s = fmax(ES_LEAST_METER_STEPS * self->step_s, self->least_span_s);
    if (wall_s < least_s)
        es_caveat_add(
            summary, ES_CAVEAT_FEW_METER_STEPS,
            "the run took %.2g s, which is too few steps of the %s meter: it needs %.3g s", wall_s,
            power->meter->name, least_s);
}
