package pages

import (
	"net/url"
	"strconv"
	"strings"
)

// capitalized starts one of gce's own sentences, whose first letter is ASCII.
func capitalized(sentence string) string { return strings.ToUpper(sentence[:1]) + sentence[1:] }

// webURL returns address if it is that of a web page, and otherwise "".
func webURL(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	isHTTP := u.Scheme == "http" || u.Scheme == "https"
	if !isHTTP || u.Host == "" || u.User != nil {
		return ""
	}
	return address
}

func platformName(platform string) string {
	switch platform {
	case "android":
		return "Android"
	case "darwin":
		return "macOS"
	case "linux":
		return "Linux"
	case "win32":
		return "Windows"
	}
	return platform
}

// countPackages writes "1 package" or "12,345 packages".
func countPackages(n int) string {
	if n == 1 {
		return "1 package"
	}
	digits := strconv.Itoa(n)
	var b strings.Builder
	for i, digit := range digits {
		if i > 0 && (len(digits)-i)%3 == 0 {
			b.WriteByte(',')
		}
		b.WriteRune(digit)
	}
	return b.String() + " packages"
}
