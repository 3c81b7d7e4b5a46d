#include "driver/output/fingerprint.h"

#include <glib.h>
#include <link.h>
#include <stdio.h>
#include <string.h>

typedef ElfW(Ehdr) file_header;
typedef ElfW(Phdr) segment_header;
typedef ElfW(Nhdr) note_header;

enum {
    LONGEST_NOTES = 1 << 16
};

static uint64_t round_up(uint64_t size, uint64_t step)
{
    return (size + step - 1) / step * step;
}

static char *find_build_id(const segment_header *segment, const uint8_t *notes)
{
    const uint64_t step = segment->p_align == 8 ? 8 : 4;
    for (uint64_t at = 0; at + sizeof(note_header) <= segment->p_filesz;) {
        note_header note;
        memcpy(&note, notes + at, sizeof note);
        const uint64_t start = round_up(at + sizeof note + note.n_namesz, step);
        if (start + note.n_descsz > segment->p_filesz)
            return NULL;
        if (note.n_type == NT_GNU_BUILD_ID && note.n_namesz == sizeof ELF_NOTE_GNU &&
            memcmp(notes + at + sizeof note, ELF_NOTE_GNU, sizeof ELF_NOTE_GNU) == 0) {
            GString *const digits = g_string_new(NULL);
            for (uint32_t i = 0; i < note.n_descsz; i++)
                g_string_append_printf(digits, "%02x", notes[start + i]);
            return g_string_free(digits, FALSE);
        }
        at = round_up(start + note.n_descsz, step);
    }
    return NULL;
}

/* ---- Files ---- */

static FILE *open_regular(const char *path)
{
    return g_file_test(path, G_FILE_TEST_IS_REGULAR) ? fopen(path, "rbe") : NULL;
}

static bool read_at(FILE *file, uint64_t offset, void *bytes, size_t size)
{
    return fseeko(file, (off_t)offset, SEEK_SET) == 0 && fread(bytes, 1, size, file) == size;
}

char *es_file_build_id(const char *path)
{
    FILE *const file = open_regular(path);
    if (!file)
        return NULL;
    file_header header;
    const bool native = read_at(file, 0, &header, sizeof header) &&
                        memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 &&
                        header.e_phentsize == sizeof(segment_header);
    g_autofree uint8_t *notes = g_malloc(LONGEST_NOTES);
    char *found = NULL;
    for (uint32_t i = 0; native && !found && i < header.e_phnum; i++) {
        segment_header segment;
        if (read_at(file, header.e_phoff + i * sizeof segment, &segment, sizeof segment) &&
            segment.p_type == PT_NOTE && segment.p_filesz <= LONGEST_NOTES &&
            read_at(file, segment.p_offset, notes, segment.p_filesz))
            found = find_build_id(&segment, notes);
    }
    fclose(file);
    return found;
}

char *es_file_sha256(const char *path)
{
    FILE *const file = open_regular(path);
    if (!file)
        return NULL;
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA256);
    uint8_t bytes[BUFSIZ];
    while (!feof(file) && !ferror(file))
        g_checksum_update(sum, bytes, (gssize)fread(bytes, 1, sizeof bytes, file));
    char *const digits = ferror(file) ? NULL : g_strdup(g_checksum_get_string(sum));
    fclose(file);
    return digits;
}

/* ---- This process ---- */

static json_t *absolute_path(const char *path)
{
    g_autofree char *whole = g_canonicalize_filename(path, NULL);
    g_autofree char *valid = g_utf8_make_valid(whole, -1);
    return json_string(valid);
}

/* The kernel marks the name of a program that has been replaced since it started. */
static char *program_path(void)
{
    static const char mark[] = " (deleted)";
    char *const path = g_file_read_link("/proc/self/exe", NULL);
    if (path && g_str_has_suffix(path, mark))
        path[strlen(path) - strlen(mark)] = '\0';
    return path;
}

/* The build ID is read from memory, as the file may have been replaced during the run. */
static json_t *describe(const struct dl_phdr_info *object, const char *path)
{
    g_autofree char *id = NULL;
    for (uint32_t i = 0; !id && i < object->dlpi_phnum; i++) {
        const segment_header *const segment = &object->dlpi_phdr[i];
        const uintptr_t address = object->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_NOTE)
            id = find_build_id(segment, (const uint8_t *)address);
    }
    g_autofree char *sum = id ? NULL : es_file_sha256(path);
    return json_pack("{so ss?}", "absolute_path", absolute_path(path), id ? "build_id" : "sha256",
                     id ? id : sum);
}

static bool holds(const struct dl_phdr_info *object, uintptr_t address)
{
    for (uint32_t i = 0; i < object->dlpi_phnum; i++) {
        const segment_header *const segment = &object->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            address - object->dlpi_addr - segment->p_vaddr < segment->p_memsz)
            return true;
    }
    return false;
}

typedef struct survey {
    json_t *code;
    uintptr_t model; /* an address in its code */
} survey;

/* The program comes first. */
static int visit(struct dl_phdr_info *object, G_GNUC_UNUSED size_t size, void *data)
{
    const survey *const self = data;
    const bool first = json_object_size(self->code) == 0;
    g_autofree char *program = first ? program_path() : NULL;
    const char *const path = program ? program : object->dlpi_name;
    g_autofree char *name = g_path_get_basename(path);
    name[strcspn(name, ".")] = '\0';
    const bool ours = strcmp(name, "libergosim") == 0 || strcmp(name, "libergosim-ross") == 0;
    if (first || ours || holds(object, self->model))
        json_object_set_new(self->code,
                            first  ? "program"
                            : ours ? name
                                   : "model",
                            describe(object, path));
    return 0;
}

void es_fingerprints_put(json_t *record, const es_model *model, const json_t *inputs)
{
    json_t *const files = inputs ? json_deep_copy(inputs) : json_object();
    for (void *at = json_object_iter(files); at; at = json_object_iter_next(files, at)) {
        json_t *const file = json_object_iter_value(at);
        json_object_set_new(file, "absolute_path",
                            absolute_path(json_string_value(json_object_get(file, "path"))));
    }
    json_object_set_new(record, "inputs", files);
    survey self = {.code = json_object(), .model = (uintptr_t)model->setup};
    dl_iterate_phdr(visit, &self);
    json_object_set_new(record, "code", self.code);
}
