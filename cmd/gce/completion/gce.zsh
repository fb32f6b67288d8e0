#compdef gce
# Completion of gce for zsh. `gce completion --help` says how to load it.

_gce() {
	local -a lines
	local program=${(Q)words[1]}
	lines=("${(@f)$(${program/#\~\//$HOME/} __complete "--word=$PREFIX" -- "${(@Q)words[2,CURRENT-1]}" 2>/dev/null)}")
	case $lines[1] in
	files) compset -P '--*='; _files ;;
	folders) compset -P '--*='; _files -/ ;;
	words)
		shift lines
		lines=("${(@)lines//$'\t'/:}")
		_describe gce lines
		;;
	esac
}

if [[ $funcstack[1] == _gce ]]; then
	_gce "$@" # loaded from fpath
else
	compdef _gce gce
fi
