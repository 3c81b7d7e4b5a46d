#include "power/notes.h"

#include <string.h>

struct es_notes {
    GPtrArray *texts;
    unsigned read;
};

es_notes *es_notes_new(void)
{
    es_notes *const notes = g_new0(es_notes, 1);
    notes->texts = g_ptr_array_new_with_free_func(g_free);
    return notes;
}

void es_notes_free(es_notes *notes)
{
    g_ptr_array_unref(notes->texts);
    g_free(notes);
}

void es_note(es_notes *notes, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *const text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (g_ptr_array_find_with_equal_func(notes->texts, text, g_str_equal, NULL))
        g_free(text);
    else
        g_ptr_array_add(notes->texts, text);
}

const char *es_notes_next(es_notes *notes)
{
    return notes->read < notes->texts->len ? g_ptr_array_index(notes->texts, notes->read++) : NULL;
}

void es_notes_gather(es_notes *notes, MPI_Comm comm)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);

    g_autoptr(GString) own = g_string_new(NULL); /* each note ends with its NUL */
    for (const char *text; rank != 0 && (text = es_notes_next(notes));)
        g_string_append_len(own, text, (gssize)strlen(text) + 1);

    const int size = (int)own->len;
    g_autofree int *sizes = g_new0(int, (size_t)ranks);
    g_autofree int *starts = g_new0(int, (size_t)ranks + 1);
    MPI_Gather(&size, 1, MPI_INT, sizes, 1, MPI_INT, 0, comm);
    for (int from = 0; from < ranks; from++)
        starts[from + 1] = starts[from] + sizes[from];

    g_autofree char *all = g_malloc((size_t)starts[ranks] + 1);
    MPI_Gatherv(own->str, size, MPI_CHAR, all, sizes, starts, MPI_CHAR, 0, comm);
    for (const char *text = all; text < all + starts[ranks]; text += strlen(text) + 1)
        es_note(notes, "%s", text);
}
