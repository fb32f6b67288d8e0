// Package version compares the versions of packages. A version is any text: only
// a registry requires a semantic version.
package version

import "github.com/Masterminds/semver/v3"

// Equal reports whether a and b are the same version. Equal text always is, and so
// are two spellings of one semantic version, such as "1.2", "v1.2.0" and "1.2.0+x".
func Equal(a, b string) bool {
	if a == b {
		return true
	}
	first, second, ok := parseBoth(a, b)
	return ok && first.Equal(second)
}

// Less reports whether a is lower than b. A version that is not semantic is
// neither lower nor higher than any other.
func Less(a, b string) bool {
	first, second, ok := parseBoth(a, b)
	return ok && first.LessThan(second)
}

// IsPreRelease reports whether v is a semantic version with a pre-release part, such as "2.0.0-rc.1".
func IsPreRelease(v string) bool {
	parsed, err := semver.NewVersion(v)
	return err == nil && parsed.Prerelease() != ""
}

func parseBoth(a, b string) (first, second *semver.Version, ok bool) {
	first, err := semver.NewVersion(a)
	if err != nil {
		return nil, nil, false
	}
	second, err = semver.NewVersion(b)
	if err != nil {
		return nil, nil, false
	}
	return first, second, true
}
