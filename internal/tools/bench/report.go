package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// A figure is one row of a suite's table.
type figure struct {
	name   string
	value  float64
	format string // for the value and its target, with the unit
	target string // empty if the figure only explains others
	met    bool
}

func milliseconds(name string, d time.Duration) figure {
	return figure{name: name, value: float64(d) / float64(time.Millisecond), format: "%.2f ms"}
}

func megabytes(name string, bytes int64) figure {
	return figure{name: name, value: float64(bytes) / 1e6, format: "%.1f MB"}
}

func number(name string, n int) figure {
	return figure{name: name, value: float64(n), format: "%.0f"}
}

// percentage is part's share of whole.
func percentage(name string, part, whole time.Duration) figure {
	return figure{name: name, value: 100 * float64(part) / float64(whole), format: "%.2f%%"}
}

// perSecond is the rate of count things done in d.
func perSecond(name string, count int, d time.Duration) figure {
	return figure{name: name, value: float64(count) / d.Seconds(), format: "%.0f/s"}
}

// thousands writes a count for a figure's name, such as "10,000".
func thousands(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}

// ratio is a/b. A time that noise has made zero or negative gives no ratio,
// which meets no target.
func ratio(name string, a, b time.Duration) figure {
	f := figure{name: name, value: float64(a) / float64(b), format: "%.2f"}
	if a <= 0 || b <= 0 {
		f.value = math.NaN()
	}
	return f
}

func (f figure) atMost(limit float64) figure {
	f.target = fmt.Sprintf("at most "+f.format, limit)
	f.met = f.value <= limit
	return f
}

func (f figure) atLeast(limit float64) figure {
	f.target = fmt.Sprintf("at least "+f.format, limit)
	f.met = f.value >= limit
	return f
}

func (f figure) under(limit float64) figure {
	f.target = fmt.Sprintf("under "+f.format, limit)
	f.met = f.value < limit
	return f
}

func (f figure) missed() bool { return f.target != "" && !f.met }

// table writes figures as Markdown.
func table(figures []figure) string {
	var b strings.Builder
	b.WriteString("| Figure | Measured | Target | Result |\n|---|--:|---|---|\n")
	for _, f := range figures {
		var result string
		if f.missed() {
			result = "**missed**"
		} else if f.met {
			result = "met"
		}
		fmt.Fprintf(&b, "| %s | %s | %s | %s |\n", f.name, fmt.Sprintf(f.format, f.value), f.target, result)
	}
	return b.String()
}

// machine describes the hardware and the toolchain.
func machine() string {
	text := fmt.Sprintf("%s/%s, %d cores", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	cpus, _ := os.ReadFile("/proc/cpuinfo") // other systems go without the model
	if model := regexp.MustCompile(`(?m)^model name\s*: (.+)`).FindSubmatch(cpus); model != nil {
		text += " of " + string(model[1])
	}
	return text + ", " + runtime.Version()
}
