# Completion of gce for bash. `gce completion --help` says how to load it.

_gce() {
	local words word line kind=
	# COMP_WORDS would split --flag=value. The dot keeps an empty last word.
	IFS=$' \t' read -a words <<<"${COMP_LINE:0:COMP_POINT}."
	word=${words[${#words[@]} - 1]%.}
	COMPREPLY=()
	while IFS= read -r line; do
		line=${line%%$'\t'*}
		if [[ -z $kind ]]; then
			kind=$line
		else
			COMPREPLY+=("${line#"${word%"$2"}"}") # bash replaces only $2, the word's last part
		fi
	done < <("${1/#\~\//$HOME/}" __complete "--word=$word" -- "${words[@]:1:${#words[@]}-2}" 2>/dev/null)
	case $kind in
	files) compopt -o default 2>/dev/null ;;
	folders) compopt -o dirnames 2>/dev/null ;;
	esac
	return 0
}

complete -F _gce gce
