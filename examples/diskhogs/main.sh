#!/bin/sh
# Lists the largest entries of a folder. gce starts it as: main.sh PORT OID ARG...
set -eu

if [ $# -lt 2 ]; then
	echo "start this package with \`gce pkg run\`" >&2
	exit 2
fi
port=$1 oid=$2
shift 2

# json_string TEXT prints TEXT as a JSON string.
json_string() {
	printf '%s\n' "$1" | LC_ALL=C awk '
		BEGIN {
			for (i = 1; i < 32; i++) escaped[sprintf("%c", i)] = sprintf("\\u%04x", i)
			escaped["\""] = "\\\""
			escaped["\\"] = "\\\\"
			printf "\""
		}
		NR > 1 { printf "\\n" }
		{
			for (i = 1; i <= length($0); i++) {
				c = substr($0, i, 1)
				printf "%s", ((c in escaped) ? escaped[c] : c)
			}
		}
		END { printf "\"" }'
}

# respond JSON posts the response to gce, and exits with its reason if it refuses.
respond() {
	reply=$(printf '%s' "$1" | curl -q --silent --show-error --noproxy '*' \
		--header 'Content-Type: application/json' --header "oid: $oid" \
		--data-binary @- --write-out ' %{http_code}' "http://127.0.0.1:$port/epkg/response")
	if [ "${reply##* }" != 200 ]; then
		printf 'gce refused the response: %s %s\n' "${reply##* }" "${reply% *}" >&2
		exit 1
	fi
}

usage='usage: diskhogs [-n COUNT] [FOLDER]'

# finish ACK MESSAGE answers with a plain message, and exits.
finish() {
	respond "{\"ack\": $1, \"hasData\": false, \"message\": $(json_string "$2")}"
	exit
}

# sizes prints "KiB<tab>name" for each entry of the current folder. No name holds
# a slash, so a line without "./" is the rest of a name that holds a line end.
sizes() {
	find . ! -name . -prune -exec du -skx {} + | LC_ALL=C awk '
		sub(/\t\.\//, "\t") { printf "%s%s", (NR > 1 ? "\n" : ""), $0; next }
		{ printf "?%s", $0 }
		END { if (NR > 0) print "" }'
}

count=10
case ${1-} in
-h | --help) finish true "$usage" ;;
-n)
	count=${2-}
	case $count in
	'' | 0* | *[!0-9]*) finish false "-n needs a whole number above 0; $usage" ;;
	esac
	shift 2
	;;
-*) finish false "unknown option $1; $usage" ;;
esac
[ $# -le 1 ] || finish false "too many arguments; $usage"
folder=${1-.}
[ -d "$folder" ] || finish false "$folder is not a folder; $usage"
{ [ -r "$folder" ] && CDPATH='' cd -P -- "$folder"; } || finish false "cannot read $folder"

table=$(sizes | LC_ALL=C sort -k1,1nr -k2 | LC_ALL=C awk -v count="$count" '
	BEGIN { split("KiB MiB GiB TiB", units) }
	NR <= count + 0 {
		size = $1
		for (unit = 1; size >= 1024 && unit < 4; unit++) size /= 1024
		printf "%6.1f %s  %s\n", size, units[unit], substr($0, index($0, "\t") + 1)
	}')
finish true "${table:-$folder is empty}"
