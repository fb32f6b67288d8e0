shift 2
echo core 1.0.0 "$@"
