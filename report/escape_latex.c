/* Text for LaTeX, in ASCII that needs no package and no particular font encoding. */
#include <stdbool.h>
#include <string.h>

#include "report/escape.h"

typedef struct spelling {
    gunichar letter;
    const char *text;
} spelling;

/* Braces keep '[' and '*' from a preceding \\, and ligatures apart. */
static const spelling symbols[] = {
    {'\\', "\\textbackslash{}"},
    {'{', "\\{"},
    {'}', "\\}"},
    {'$', "\\$"},
    {'&', "\\&"},
    {'#', "\\#"},
    {'%', "\\%"},
    {'_', "\\_"},
    {'^', "\\textasciicircum{}"},
    {'~', "\\textasciitilde{}"},
    {'<', "\\textless{}"},
    {'>', "\\textgreater{}"},
    {'|', "\\textbar{}"},
    {'`', "\\textasciigrave{}"},
    {'"', "\\texttt{\\char34}"},
    {'[', "{[}"},
    {']', "{]}"},
    {'*', "{*}"},
    {0xB0, "$^\\circ$"},
    {0xB1, "$\\pm$"},
    {0xB5, "$\\mu$"},
    {0x2013, "--"},
    {0x2020, "$^\\dagger$"},
    {0x2021, "$^\\ddagger$"},
    {0x2248, "${\\approx}$"},
    {0xA0, "~"},
    {0xA3, "\\pounds{}"},
    {0xA7, "\\S{}"},
    {0xB2, "$^2$"},
    {0xB3, "$^3$"},
    {0xB7, "$\\cdot$"},
    {0xC6, "\\AE{}"},
    {0xD7, "$\\times$"},
    {0xD8, "\\O{}"},
    {0xDF, "\\ss{}"},
    {0xE6, "\\ae{}"},
    {0xF7, "$\\div$"},
    {0xF8, "\\o{}"},
    {0x131, "\\i{}"},
    {0x141, "\\L{}"},
    {0x142, "\\l{}"},
    {0x152, "\\OE{}"},
    {0x153, "\\oe{}"},
    {0x2014, "---"},
    {0x2018, "{`}"},
    {0x2019, "{'}"},
    {0x201C, "{``}"},
    {0x201D, "{''}"},
    {0x2026, "\\ldots{}"},
    {0x2080, "$_0$"},
    {0x2081, "$_1$"},
    {0x2082, "$_2$"},
    {0x2192, "$\\rightarrow$"},
    {0x2206, "$\\Delta$"},
    {0x2212, "$-$"},
    {0x221E, "$\\infty$"},
    {0x2260, "$\\neq$"},
    {0x2264, "$\\leq$"},
    {0x2265, "$\\geq$"},
    {0},
};

/* The combining marks that every font encoding has. */
static const spelling accents[] = {
    {0x300, "`"}, {0x301, "'"}, {0x302, "^"},  {0x303, "~"}, {0x304, "="},
    {0x306, "u"}, {0x307, "."}, {0x308, "\""}, {0x30A, "r"}, {0x30B, "H"},
    {0x30C, "v"}, {0x323, "d"}, {0x327, "c"},  {0},
};

static const char *spell(const spelling *table, gunichar letter)
{
    while (table->letter && table->letter != letter)
        table++;
    return table->text;
}

/* A letter that looks like a Latin one has no command. */
static bool add_greek(GString *out, gunichar letter)
{
    static const char *const capitals[] = {
        "A",     "B",      "Gamma",   "Delta", "E",  "Z",   "H",    "Theta", "I",
        "K",     "Lambda", "M",       "N",     "Xi", "O",   "Pi",   "P",     NULL,
        "Sigma", "T",      "Upsilon", "Phi",   "X",  "Psi", "Omega"};
    static const char *const small[] = {
        "alpha", "beta",   "gamma",   "delta",  "varepsilon", "zeta", "eta",  "theta", "iota",
        "kappa", "lambda", "mu",      "nu",     "xi",         "o",    "pi",   "rho",   "varsigma",
        "sigma", "tau",    "upsilon", "varphi", "chi",        "psi",  "omega"};
    const gunichar capital_alpha = 0x391;
    const gunichar small_alpha = 0x3B1;
    const char *const name =
        letter - capital_alpha < G_N_ELEMENTS(capitals) ? capitals[letter - capital_alpha]
        : letter - small_alpha < G_N_ELEMENTS(small)    ? small[letter - small_alpha]
                                                        : NULL;
    if (name)
        g_string_append_printf(out, name[1] ? "$\\%s$" : "%s", name);
    return name != NULL;
}

static bool add_accented(GString *out, gunichar letter)
{
    gunichar base = 0;
    gunichar mark = 0;
    if (!g_unichar_decompose(letter, &base, &mark) || base > 0x7F || !g_ascii_isalpha(base) ||
        !spell(accents, mark))
        return false;
    g_string_append_printf(out, "\\%s{%c}", spell(accents, mark), (char)base);
    return true;
}

void es_escape_latex(GString *out, const char *text)
{
    g_autoptr(GString) plain = g_string_new(NULL);
    es_escape_plain(plain, text);
    g_autofree char *composed = g_utf8_normalize(plain->str, -1, G_NORMALIZE_NFC);
    for (const char *at = composed; at && *at; at = g_utf8_next_char(at)) {
        const gunichar letter = g_utf8_get_char(at);
        if (spell(symbols, letter))
            g_string_append(out, spell(symbols, letter));
        else if (letter <= 0x7F)
            g_string_append_c(out, *at);
        else if (!add_greek(out, letter) && !add_accented(out, letter))
            g_string_append_printf(out, "\\ergosimchar{%04X}", letter);
        if (at[0] == at[1] && strchr("-',", *at))
            g_string_append(out, "{}");
    }
}
