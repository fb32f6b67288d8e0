shift 2
echo greeter 1.0.0 "$@"
