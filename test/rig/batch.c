#include "test/rig/batch.h"

const char *const parallel_protocols[5] = {"timewarp", "wolf", "cmb", "treebarrier", "timestepped"};

batch *batch_new(void)
{
    batch *const self = g_new0(batch, 1);
    self->cases = g_ptr_array_new_with_free_func(g_free);
    self->oracles = g_array_new(FALSE, FALSE, sizeof(size_t));
    return self;
}

void batch_free(batch *self)
{
    g_ptr_array_unref(self->cases);
    g_array_unref(self->oracles);
    g_clear_pointer(&self->run, job_free);
    g_free(self);
}

size_t batch_add(batch *self, uint32_t ranks, const char *words, ...)
{
    va_list arguments;
    va_start(arguments, words);
    g_autofree char *text = g_strdup_vprintf(words, arguments);
    va_end(arguments);
    g_ptr_array_add(self->cases, g_strdup_printf("ranks=%u %s", ranks, text));
    g_array_append_val(self->oracles, self->oracle);
    self->ranks = MAX(self->ranks, ranks);
    return self->cases->len - 1;
}

size_t batch_oracle(batch *self, const char *workload)
{
    self->oracle = self->cases->len;
    return batch_add(self, 1, "%s run.protocol=sequential", workload);
}

size_t batch_add_protocols(batch *self, uint32_t ranks, size_t protocols, const char *workload)
{
    const size_t oracle = batch_oracle(self, workload);
    for (size_t i = 0; i < protocols; i++)
        batch_add(self, ranks, "%s run.protocol=%s", workload, parallel_protocols[i]);
    return oracle;
}

void batch_run_unchecked(batch *self)
{
    GString *const text = g_string_new(NULL);
    for (size_t i = 0; i < self->cases->len; i++)
        g_string_append_printf(text, "%s\n", batch_line(self, i));
    write_text("cases", text->str);
    g_string_free(text, TRUE);
    self->run =
        job_run((job_spec){.ranks = self->ranks, .program = "test/rig/rig", .timeout_s = 280},
                "batch cases");
    ck_assert_msg(self->run->status == 0, "%s\n%.2000s", read_text("case-under-way"),
                  self->run->err);
}

static void assert_same(const batch *self, size_t index, size_t oracle, const char *path)
{
    const json_t *const own = batch_field(self, index, path);
    const json_t *const right = batch_field(self, oracle, path);
    ck_assert_msg(json_equal(own, right), "%s is %s, not %s, in: %s", path,
                  json_dumps(own, JSON_ENCODE_ANY), json_dumps(right, JSON_ENCODE_ANY),
                  batch_line(self, index));
}

void batch_run(batch *self)
{
    batch_run_unchecked(self);
    for (size_t i = 0; i < self->cases->len; i++) {
        const size_t oracle = g_array_index(self->oracles, size_t, i);
        const json_t *const row = json_array_get(job_field(self->run, "cases"), i);
        ck_assert_msg(!json_object_get(row, "refusal"), "%s: %s", batch_line(self, i),
                      json_string_value(json_object_get(row, "refusal")));
        assert_same(self, i, oracle, "stop_reason");
        ck_assert(batch_number(self, i, "events_processed") -
                      batch_number(self, i, "events_rolled_back") ==
                  batch_number(self, i, "events_committed"));
        if (!json_is_true(batch_field(self, i, "completed")))
            continue;
        assert_same(self, i, oracle, "digest");
        assert_same(self, i, oracle, "results");
        assert_same(self, i, oracle, "rows");
        if (batch_number(self, i, "moves") == 0)
            assert_same(self, i, oracle, "row_order");
        assert_same(self, i, oracle, "tables");
        assert_same(self, i, oracle, "events_committed");
        assert_same(self, i, oracle, "last_event_time");
    }
}

json_t *batch_field(const batch *self, size_t index, const char *path)
{
    g_autofree char *whole = g_strdup_printf("cases.%zu.%s", index, path);
    return job_field(self->run, whole);
}

double batch_number(const batch *self, size_t index, const char *path)
{
    ck_assert_msg(json_is_number(batch_field(self, index, path)), "%s is no number", path);
    return json_number_value(batch_field(self, index, path));
}

const char *batch_text(const batch *self, size_t index, const char *path)
{
    return json_string_value(batch_field(self, index, path));
}

const char *batch_line(const batch *self, size_t index)
{
    return g_ptr_array_index(self->cases, index);
}

double batch_total(const batch *self, const char *part, const char *path)
{
    double total = 0;
    for (size_t i = 0; i < self->cases->len; i++)
        if (strstr(batch_line(self, i), part))
            total += batch_number(self, i, path);
    return total;
}
