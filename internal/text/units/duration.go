package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const (
	day  = 24 * time.Hour
	week = 7 * day
)

// ParseDuration reads a length of time that is not negative: a number of days
// or weeks, as in "90d" and "2w", or what [time.ParseDuration] takes.
func ParseDuration(text string) (time.Duration, error) {
	duration, ok := parseDuration(text)
	if !ok || duration < 0 {
		return 0, fmt.Errorf("%.80q is not a length of time such as 90d, 2w, 12h or 30m", text)
	}
	return duration, nil
}

func parseDuration(text string) (duration time.Duration, ok bool) {
	if count, found := strings.CutSuffix(text, "d"); found {
		return multiple(count, day)
	}
	if count, found := strings.CutSuffix(text, "w"); found {
		return multiple(count, week)
	}
	duration, err := time.ParseDuration(text)
	return duration, err == nil
}

func multiple(count string, unit time.Duration) (duration time.Duration, ok bool) {
	number, err := strconv.ParseFloat(count, 64)
	nanoseconds := number * float64(unit)
	return time.Duration(nanoseconds), err == nil && nanoseconds >= 0 && nanoseconds < math.MaxInt64
}
