#!/bin/sh
# Adds standard input to a page, exactly as it is, with the named files attached. It needs curl and ssh-keygen.
#
#   make 2>&1 | report.sh URL KEY PAGE [FILE]...
#
# Exits with 0 if the wiki has applied it, 65 if it refused it, and 75 if that is not known yet.
# For a wiki in Moin syntax, set SYNTAX=moin.
set -eu
export LC_ALL=C

fail() {
  printf 'report.sh: %s\n' "$2" >&2
  exit "$1"
}

# Prints each byte of $2 in hex, behind the sign $1.
escaped() {
  printf %s "$2" | od -An -v -tx1 | tr -d ' \n' | sed "s/../$1&/g"
}

attach() {
  printf '\r\n--%s\nContent-Type: application/octet-stream\nContent-Transfer-Encoding: binary\n' "$id"
  printf "Content-Disposition: attachment; filename*=utf-8''%s\n\n" "$(escaped % "${1##*/}")"
  cat <"$1"
}

[ $# -ge 3 ] || fail 64 'Usage: report.sh URL KEY PAGE [FILE]... < LOG'
url=$1 key=$2 page=$3
shift 3

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 75' HUP INT TERM
log=$work/log.txt
cat >"$log"
# Only now, since the command that prints the log may also make them.
for file; do
  [ -f "$file" ] && [ -r "$file" ] || fail 66 "The file $file cannot be read."
done

# A page holds only text, so a log with other bytes is attached too.
if [ "$(tr -d '\t\n -~\200-\377' <"$log" | wc -c)" -gt 0 ] || ! iconv -f UTF-8 -t UTF-16 <"$log" >/dev/null 2>&1; then
  [ "$(tr -d '\t\n -~' <"$log" | wc -c)" -eq 0 ] || set -- "$@" "$log"
fi

# A code block that no line of the log can end.
open='```' close='```'
[ "${SYNTAX-}" != moin ] || open='{{{' close='}}}'
while grep -qF -e "$close" "$log"; do open=$open$open close=$close$close; done
[ "${SYNTAX-}" != moin ] || open="$open#!plain"

# It tells two equal reports of one second apart.
id=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
{
  printf 'Date: %s\n' "$(date -u '+%a, %d %b %Y %H:%M:%S +0000')"
  printf 'Message-ID: <%s@moinspool.invalid>\nUpdate-Page: =?utf-8?Q?%s?=\n' "$id" "$(escaped = "$page")"
  printf 'Content-Type: multipart/mixed; boundary=%s\n\n' "$id"
  printf -- '--%s\nContent-Type: text/plain; charset=utf-8\n\n%s\n' "$id" "$open"
  cat "$log"
  [ ! -s "$log" ] || [ "$(tail -c 1 "$log" | wc -l)" -eq 1 ] || echo
  printf %s "$close"
  for file; do attach "$file"; done
  printf '\r\n--%s--\n' "$id"
} >"$work/message"

ssh-keygen -q -Y sign -n moinspool -f "$key" <"$work/message" >"$work/signature" ||
  fail 65 "ssh-keygen cannot sign with $key."
code=$(cat "$work/message" "$work/signature" |
  curl -sS -g --connect-timeout 30 --max-time 900 -o "$work/answer" -w '%{http_code}' -T - --url "$url") ||
  fail 75 "$url gave no answer."

answer=$(dd if="$work/answer" bs=1000 count=1 2>/dev/null | tr -cd ' -~')
case "$code $answer" in
  '200 {"status":"applied"'*) ;;
  202* | 429* | 5*) fail 75 "Not applied yet: $code $answer" ;;
  *) fail 65 "Not applied: $code $answer" ;;
esac
