shift 2
echo greeter 1.1.0 "$@"
