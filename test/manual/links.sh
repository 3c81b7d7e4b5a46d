#!/usr/bin/env bash
# Every link in the README and the manual leads to a file and a heading that exist. Every page is
# in the index and in the README's table, in the same order, and every picture is on some page.
set -euo pipefail
cd "$(dirname "$0")/../.."

declare -i failures=0

complain() {
    echo "FAILED: $*" >&2
    failures+=1
}

# prose PAGE: the lines outside its fenced blocks.
prose() {
    awk '/^```/ { fenced = !fenced; next } !fenced' "$1"
}

# Prints the targets of the links in its input, apart from those on the web.
links() {
    grep -oE '\]\([^)]+\)' | sed -E 's/^..(.*).$/\1/; /^https?:/d' || true
}

# anchors PAGE: its headings, as GitHub names them in links.
anchors() {
    prose "$1" | sed -nE 's/^#+ //p' | LC_ALL=C sed -E 's/[^A-Za-z0-9 _-]//g; s/ /-/g; s/.*/\L&/'
}

check_links() {
    local -r page=$1
    local link file
    while read -r link; do
        file=${page%/*}/${link%%#*}
        [[ $link != \#* ]] || file=$page
        if [[ ! -e $file ]]; then
            complain "$page links to $link, but there is no such file"
        elif [[ $link == *\#* ]] && ! grep -qxF -- "${link#*#}" <(anchors "$file"); then
            complain "$page links to $link, but there is no such heading"
        fi
    done < <(prose "$page" | links)
}

# Prints the pages that the tables in its input link to.
listed() {
    grep '^|' | links | sed 's|^doc/||'
}

for page in ./README.md doc/*.md; do
    check_links "$page"
done

index=$(listed <doc/README.md)
for page in doc/*.md; do
    [[ $page == doc/README.md ]] || grep -qxF "${page#doc/}" <<<"$index" ||
        complain "$page is not in the index, doc/README.md"
done
diff <(echo "$index") <(sed -n '/^## Manual/,$p' README.md | listed) ||
    complain "the README's table of pages differs from the index"

for picture in doc/*.svg; do
    grep -qF -e "($picture)" -e "(${picture#doc/})" README.md doc/*.md ||
        complain "no page shows $picture"
done
((failures == 0))
