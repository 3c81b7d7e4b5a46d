#include "power/meters/rapl_limit.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <powercap-sysfs.h>
#include <string.h>

#include "power/meters/rapl_share.h"
#include "power/policy/watch.h"
#include "power/sysfs.h"

/* The kernel masks a limit to 15 bits of 1/8 W without a check, so 4096 W would become 0. */
static const double LEAST_W = 1;
static const double MOST_W = 4095;

enum {
    MAX_CONSTRAINTS = 8,
    ROUNDING_UW = 1000000 /* the coarsest unit to which hardware rounds a limit down */
};

typedef struct limit {
    es_zone zone;
    uint32_t constraint;
    uint64_t found_uw;
    uint64_t found_window_us; /* 0 if the window cannot be read, and so is left alone */
    uint32_t found_enabled;
    double watts; /* the last setting, or 0 */
} limit;

static char *limit_file(const limit *self)
{
    g_autofree char *name = g_strdup_printf("constraint_%u_power_limit_uw", self->constraint);
    return es_zone_file(&self->zone, name);
}

/* `result` is libpowercap's: 0, or a negated errno. */
static bool check(const limit *self, const char *action, int result, GError **error)
{
    if (result == 0)
        return true;
    const char *remedy = "Use power.cap_mode=dvfs";
    if (result == -EACCES)
        remedy = "Run as root, or have an administrator grant write access to the zone's `enabled` "
                 "and constraint files";
    else if (result == -ENODATA || result == -ENOSYS)
        remedy = "The BIOS has locked the limit: unlock it there, or use power.cap_mode=dvfs";
    g_autofree char *path = limit_file(self);
    return es_error(error, ES_ERROR_USAGE, "cannot %s %s: %s. %s", action, path,
                    g_strerror(-result), remedy);
}

static int read_limit(const limit *self, uint64_t *limit_uw)
{
    errno = 0;
    return powercap_sysfs_constraint_get_power_limit_uw(ES_RAPL_TYPE, self->zone.index, 1,
                                                        self->constraint, limit_uw);
}

static int read_window(const limit *self, uint64_t *window_us)
{
    errno = 0;
    return powercap_sysfs_constraint_get_time_window_us(ES_RAPL_TYPE, self->zone.index, 1,
                                                        self->constraint, window_us);
}

static int read_enabled(const limit *self, uint32_t *enabled)
{
    errno = 0;
    return powercap_sysfs_zone_get_enabled(ES_RAPL_TYPE, self->zone.index, 1, enabled);
}

/* The three writers skip a value that is in place. Writing `enabled` also switches other limits,
 * and a locked zone refuses even the value that it holds. */
static bool write_limit(const limit *self, uint64_t limit_uw, GError **error)
{
    uint64_t now_uw = 0;
    return (read_limit(self, &now_uw) == 0 && now_uw == limit_uw) ||
           check(self, "write",
                 powercap_sysfs_constraint_set_power_limit_uw(ES_RAPL_TYPE, self->zone.index, 1,
                                                              self->constraint, limit_uw),
                 error);
}

static bool write_window(const limit *self, uint64_t window_us, GError **error)
{
    uint64_t now_us = 0;
    return self->found_window_us == 0 || (read_window(self, &now_us) == 0 && now_us == window_us) ||
           check(self, "set the time window of",
                 powercap_sysfs_constraint_set_time_window_us(ES_RAPL_TYPE, self->zone.index, 1,
                                                              self->constraint, window_us),
                 error);
}

static bool write_enabled(const limit *self, uint32_t enabled, GError **error)
{
    uint32_t now = 0;
    return (read_enabled(self, &now) == 0 && now == enabled) ||
           check(self, "switch",
                 powercap_sysfs_zone_set_enabled(ES_RAPL_TYPE, self->zone.index, 1, enabled),
                 error);
}

static bool find_long_term(limit *self, GError **error)
{
    for (self->constraint = 0; self->constraint < MAX_CONSTRAINTS; self->constraint++) {
        char name[32];
        if (powercap_sysfs_constraint_get_name(ES_RAPL_TYPE, self->zone.index, 1, self->constraint,
                                               name, sizeof name) > 0 &&
            strcmp(name, "long_term") == 0)
            return true;
    }
    g_autofree char *path = es_zone_file(&self->zone, "constraint_*_name");
    return es_error(error, ES_ERROR_USAGE,
                    "no %s says long_term: this processor has no power limit (AMD's have none). "
                    "Use power.cap_mode=dvfs",
                    path);
}

GArray *es_limits_find(GError **error)
{
    g_autoptr(GArray) zones = es_zones_find(error);
    if (!zones)
        return NULL;
    g_autoptr(GArray) limits = g_array_new(false, false, sizeof(limit));
    for (unsigned index = 0; index < zones->len; index++) {
        limit found = {.zone = g_array_index(zones, es_zone, index)};
        if (found.zone.kind != ES_ZONE_PACKAGE)
            continue;
        if (!find_long_term(&found, error))
            return NULL;
        g_autofree char *path = limit_file(&found);
        if (!check(&found, "write", -es_sysfs_try(path, O_RDWR), error))
            return NULL;
        g_array_append_val(limits, found);
    }
    return g_steal_pointer(&limits);
}

const es_zone *es_limits_zone(const GArray *limits, unsigned index)
{
    return &g_array_index(limits, limit, index).zone;
}

static bool save_one(limit *self, es_journal *journal, GError **error)
{
    g_autofree char *path = limit_file(self);
    if (!es_journal_claim(journal, path, error) ||
        !check(self, "read", read_limit(self, &self->found_uw), error) ||
        !check(self, "read the switch of", read_enabled(self, &self->found_enabled), error))
        return false;
    if (read_window(self, &self->found_window_us) != 0)
        self->found_window_us = 0;
    es_journal_add(journal, &es_rapl_limit_setting,
                   json_pack("{si si sI sI sb}", "zone", (int)self->zone.index[0], "constraint",
                             (int)self->constraint, "limit_uw", (json_int_t)self->found_uw,
                             "window_us", (json_int_t)self->found_window_us, "enabled",
                             (int)self->found_enabled));
    return true;
}

static double ceiling_w(const limit *self)
{
    return self->found_enabled && self->found_uw > 0 ? (double)self->found_uw / 1e6 : MOST_W;
}

bool es_limits_save(GArray *limits, double watts, es_journal *journal, es_notes *notes,
                    GError **error)
{
    const double each_w = watts / limits->len;
    if (each_w < LEAST_W || each_w > MOST_W)
        return es_error(error, ES_ERROR_USAGE,
                        "the cap leaves %g W for each package, and a RAPL limit must be from %g to "
                        "%g W",
                        each_w, LEAST_W, MOST_W);
    for (unsigned index = 0; index < limits->len; index++) {
        limit *const self = &g_array_index(limits, limit, index);
        if (!save_one(self, journal, error))
            return false;
        if (ceiling_w(self) < each_w)
            es_note(notes, "%s keeps its limit of %g W, which is below its share of the cap",
                    self->zone.name, ceiling_w(self));
    }
    return true;
}

/* Without its clamp bit, a limit does not take a package below its base frequency. The kernel does
 * not show that bit, and sets it only when 1 is written to `enabled`, whatever that reads. */
static bool switch_on(const limit *self, es_notes *notes, GError **error)
{
    const int result = powercap_sysfs_zone_set_enabled(ES_RAPL_TYPE, self->zone.index, 1, 1);
    if (result == 0 || !self->found_enabled)
        return check(self, "switch", result, error);
    es_note(notes,
            "the cap may not take a package below its base frequency, as `enabled` cannot be "
            "written in its RAPL zone: %s",
            g_strerror(-result));
    return true;
}

static bool set_one(limit *self, double watts, es_notes *notes, GError **error)
{
    const uint64_t limit_uw = (uint64_t)llround(1e6 * fmin(fmax(watts, LEAST_W), ceiling_w(self)));
    if (!write_limit(self, limit_uw, error))
        return false;
    if (self->watts == 0 && (!write_window(self, (uint64_t)(ES_CAP_WINDOW_S * 1e6), error) ||
                             !switch_on(self, notes, error)))
        return false;
    self->watts = (double)limit_uw / 1e6;

    uint64_t held_uw = 0;
    if (!check(self, "read", read_limit(self, &held_uw), error))
        return false;
    if (held_uw <= limit_uw && held_uw + ROUNDING_UW > limit_uw)
        return true;
    g_autofree char *path = limit_file(self);
    return es_error(error, ES_ERROR_USAGE, "%s holds %g W after %g W was written. %s", path,
                    (double)held_uw / 1e6, (double)limit_uw / 1e6, "Use power.cap_mode=dvfs");
}

bool es_limits_set(GArray *limits, double watts, const double *drawn_w, es_notes *notes,
                   GError **error)
{
    g_autofree es_package_share *shares = g_new(es_package_share, limits->len);
    for (unsigned index = 0; index < limits->len; index++) {
        const limit *const self = &g_array_index(limits, limit, index);
        shares[index] = (es_package_share){
            .drawn_w = drawn_w[index], .ceiling_w = ceiling_w(self), .limit_w = self->watts};
    }
    es_share_watts(shares, limits->len, fmax(watts, 0));
    /* The limits that fall go first, so that the sum is never too high. */
    for (int rising = 0; rising < 2; rising++) {
        for (unsigned index = 0; index < limits->len; index++) {
            limit *const self = &g_array_index(limits, limit, index);
            const bool falls = self->watts == 0 || shares[index].limit_w < self->watts;
            if ((rising || falls) && !set_one(self, shares[index].limit_w, notes, error))
                return false;
        }
    }
    return true;
}

static bool parse_entry(json_t *entry, limit *self)
{
    const char *kind = NULL;
    json_int_t zone = 0;
    json_int_t constraint = 0;
    json_int_t limit_uw = 0;
    json_int_t window_us = 0;
    int enabled = 0;
    const bool whole = json_unpack(entry, "{ss sI sI sI sI sb !}", "kind", &kind, "zone", &zone,
                                   "constraint", &constraint, "limit_uw", &limit_uw, "window_us",
                                   &window_us, "enabled", &enabled) == 0;
    *self = (limit){.zone = {.index = {(uint32_t)zone}, .depth = 1},
                    .constraint = (uint32_t)constraint,
                    .found_uw = (uint64_t)limit_uw,
                    .found_window_us = (uint64_t)window_us,
                    .found_enabled = (uint32_t)enabled};
    return whole && zone >= 0 && zone <= ES_RAPL_MAX_INDEX && constraint >= 0 &&
           constraint < MAX_CONSTRAINTS && limit_uw >= 0 && (double)limit_uw < (MOST_W + 1) * 1e6 &&
           window_us >= 0;
}

static char *entry_lock_file(json_t *entry)
{
    limit self;
    return parse_entry(entry, &self) ? limit_file(&self) : NULL;
}

static bool entry_restore(json_t *entry, GError **error)
{
    limit self;
    parse_entry(entry, &self);
    bool whole = write_enabled(&self, self.found_enabled, error);
    whole &= write_limit(&self, self.found_uw, whole ? error : NULL);
    whole &= write_window(&self, self.found_window_us, whole ? error : NULL);
    return whole;
}

const es_setting_kind es_rapl_limit_setting = {
    .name = "rapl-limit",
    .lock_file = entry_lock_file,
    .restore = entry_restore,
};
