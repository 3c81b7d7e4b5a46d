#!/usr/bin/env bash
# Usage: commands.sh PAGE [COMMAND STAND_IN]...
# Runs every command of a page of the manual in the working directory, and prints what they print.
#
#   ```sh          Each line, with its continuation lines, must exit with 0, or with N if it ends
#                  in "# exits with N".
#   ```text        Each line must be one that the last sh block printed.
#   ```c, ```ini   These are files, which the caller supplies.
#
# A command anywhere else fails the page, since it would go untested. A COMMAND that cannot run in a
# test is replaced by its STAND_IN, or is left out if that is empty.
set -euo pipefail

declare -r page=$1
declare -A stand_ins=() met=()
declare printed=""
declare -i number=0 commands=0

fail() {
    echo "FAILED: $page:$number: $*" >&2
    exit 1
}

run() {
    local command output
    local -i expected=0 status=0
    [[ ! $1 =~ \#\ exits\ with\ ([0-9]+)$ ]] || expected=${BASH_REMATCH[1]}
    command=$(sed -E 's/ +# .*//' <<<"$1")
    met[$command]=1
    command=${stand_ins[$command]-$command}
    [[ -n $command ]] || return 0
    echo "\$ $command"
    output=$(timeout 120 bash -euo pipefail -c "$command" </dev/null 2>&1) || status=$?
    echo "$output"
    printed+=$output$'\n'
    commands+=1
    ((status == expected)) || fail "the status of '$command' is $status, not $expected"
}

# Prose may name a command, but one with arguments belongs in a block.
check_prose() {
    local -r programs='(build/)?ergosim|\./[a-z]+|mpirun|mpicc|make'
    local -r inline="\`($programs) [^ \`]+ [^\`]+\`" indented='^(    |	| *(```|~~~))'
    [[ ! $1 =~ $inline ]] || fail "${BASH_REMATCH[0]} is not in an sh block, so nothing runs it"
    [[ ! $1 =~ $indented ]] || fail "an indented block is not run; use a plain fence"
}

read_page() {
    local line language="" pending=""
    while IFS= read -r line; do
        number+=1
        case $language:$line in
        ':```sh') language=sh printed="" ;;
        ':```text' | ':```c' | ':```ini') language=${line#'```'} ;;
        ':```'*) fail "a block must be sh, text, c or ini" ;;
        :*) check_prose "$line" ;;
        *':```') language="" ;;
        sh:*\\) pending+=${line%\\} ;;
        sh:?*) run "$pending$line"; pending="" ;;
        text:?*) grep -qxF -- "$line" <<<"$printed" || fail "'$line' is shown, but was not printed" ;;
        esac
    done <"$page"
}

shift
while (($#)); do
    stand_ins[$1]=$2
    shift 2
done
read_page
((commands > 0)) || fail "the page has no commands"
for command in "${!stand_ins[@]}"; do
    [[ -v met[$command] ]] || fail "'$command' has a stand-in, but is not on the page"
done
