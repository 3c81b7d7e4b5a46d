#!/bin/sh
# Usage: embed.sh PROFILE.ini...
# Prints the C source of es_shipped_profiles, so that the program needs no file beside it.
set -eu

printf '#include "power/profile_choice.h"\n\nconst es_shipped_profile es_shipped_profiles[] = {\n'
for file in "$@"; do
    printf '    {.name = "%s",\n     .text =\n' "$(basename "$file" .ini)"
    sed -e 's/[\\"?]/\\&/g' -e 's/^/         "/' -e 's/$/\\n"/' "$file"
    printf '    },\n'
done
printf '    {0}};\n'
