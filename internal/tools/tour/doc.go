// Package tour takes the release's programs for other systems through add, install, run, link, stop and remove,
// under emulators on linux/amd64. It holds only tests, which a build tag keeps out of `go test ./...`:
//
//	go test -tags tour -v ./internal/tools/tour
//
// A step that an emulator cannot do is reported as skipped, with the reason.
package tour
