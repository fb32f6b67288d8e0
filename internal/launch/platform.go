package launch

import "runtime"

// Platform returns this machine's platform, as supportedPlatforms names it.
func Platform() string {
	if runtime.GOOS == "windows" {
		return "win32"
	}
	return runtime.GOOS
}
