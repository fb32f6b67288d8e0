shift 2
echo watcher 0.1.0 "$@"
