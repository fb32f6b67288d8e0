#!/bin/sh
# Writes home/, registry.db and gce.lock into a new folder, with the gce on PATH.
set -eu
mkdir "$1"
out=$(cd "$1" && pwd)
work=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$work"' EXIT
export HOME="$work" GCE_HOME="$out/home" GCE_DB="$out/registry.db"
cd "$work"

# The records name example.com, while every fetch stays in this folder.
git config --global url."file://$work/".insteadOf https://example.com/acme/
git config --global user.name acme
git config --global user.email acme@example.com
git config --global init.defaultBranch main

# start COMMAND... runs a server, and sets $url and $key from its first line.
start() {
	: >ready
	"$@" --json >ready &
	server=$!
	until [ -s ready ]; do sleep 0.1; done
	url=$(jq -r .url ready) key=$(jq -r .key ready)
}

stop() {
	kill "$server"
	wait "$server"
	server=
}

# commit NAME VERSION [FIELDS] commits a package that prints its name, version and arguments.
commit() {
	git init -q "$1"
	jq -n --arg name "$1" --arg version "$2" '{author: "acme", $name, $version, repo: "https://example.com/acme/\($name)",
		man: "Manfile", desc: "The stored \($name)", requirements: [], supportedPlatforms: ["android", "darwin", "linux", "win32"],
		cmd: "sh", cmd1: "main.sh", args: []} + {'"${3-}"'}' >"$1/Headerfile.json"
	echo "The manual of $1 $2." >"$1/Manfile"
	printf 'shift 2\necho %s %s "$@"\n' "$1" "$2" >"$1/main.sh"
	git -C "$1" add .
	git -C "$1" commit -qm "$2"
}

# release TOKEN NAME VERSION [FIELDS] also publishes it.
release() {
	commit "$2" "$3" "${4-}"
	jq --arg commit "$(git -C "$2" rev-parse HEAD)" '{headerfile: ., $commit}' "$2/Headerfile.json" |
		curl -fsS -o /dev/null -X PUT -H "Authorization: Bearer $1" -d @- "$url/v1/packages/$2/$3"
}

acme=$(gce registry token add acme)
rival=$(gce registry token add rival)
start gce registry serve --addr 127.0.0.1:0
gce registry add main "$url"
echo "$acme" | gce registry login main

greeter='dependencies: {core: "^1"}, variants: [{variant: {theme: "light"}}, {variant: {theme: "dark"}, args: ["dark"]}]'
release "$rival" core 1.0.0
release "$acme" greeter 1.0.0 "$greeter"
gce pkg install greeter@^1 --variant theme=dark
gce pkg lock greeter --reason "a script runs it"
for version in 1.1.0 1.2.0 1.3.0; do release "$acme" greeter "$version" "$greeter"; done
gce pkg yank greeter@1.2.0
gce registry takedown greeter@1.3.0
gce pkg update
release "$acme" later 1.0.0

commit watcher 0.1.0 'app: {}'
gce pkg install https://example.com/acme/watcher --ref main
editor=$(gce key add editor --role run)
stop

start gce serve --port 0
curl -fsS -H "Authorization: Bearer $key" -d '["acme:later"]' "$url/plugins.add"
stop
gce pkg enable watcher
gce pkg export >"$out/gce.lock"

jq -n --arg acme "$acme" --arg rival "$rival" --arg editor "$editor" '{$acme, $rival, $editor}' >"$out/secrets.json"
find "$out" -name '*.lock' -size 0 -delete
