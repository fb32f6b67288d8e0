# Completion of gce for fish. `gce completion --help` says how to load it.

function __gce_complete
    set -l words (commandline -opc)
    set -l word (commandline -ct)
    set -l program (string replace -r '^~/' "$HOME/" -- $words[1])
    command -q $program; or return
    set -l lines (command $program __complete "--word=$word" -- $words[2..] 2>/dev/null)
    switch "$lines[1]"
        case files
            __fish_complete_path "$word"
        case folders
            __fish_complete_directories "$word"
        case words
            string join \n -- $lines[2..]
    end
end

complete -c gce -f -a '(__gce_complete)'
