package browsertest

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
)

// A console collects the errors of a tab.
type console struct {
	mu       sync.Mutex
	errors   []pageError
	expected []string // addresses whose requests may fail
}

type pageError struct {
	text    string
	request string // the address, if a request failed
}

func (c *console) record(event any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch event := event.(type) {
	case *runtime.EventExceptionThrown:
		details := event.ExceptionDetails
		c.errors = append(c.errors, pageError{text: details.Text + " " + describe(details.Exception)})
	case *runtime.EventConsoleAPICalled:
		if event.Type == "error" || event.Type == "assert" {
			c.errors = append(c.errors, pageError{text: "console: " + describe(event.Args...)})
		}
	case *log.EventEntryAdded: // the browser's own messages, breaches of a policy among them
		if event.Entry.Level == "error" {
			c.errors = append(c.errors, loggedError(event.Entry))
		}
	}
}

func loggedError(entry *log.Entry) pageError {
	e := pageError{text: entry.Text + " (" + entry.URL + ")"}
	if entry.Source == "network" {
		e.request = withoutFragment(entry.URL)
	}
	return e
}

func describe(values ...*runtime.RemoteObject) string {
	var words []string
	for _, value := range values {
		if value != nil {
			words = append(words, cmp.Or(value.Description, string(value.Value)))
		}
	}
	return strings.Join(words, " ")
}

func withoutFragment(url string) string {
	url, _, _ = strings.Cut(url, "#")
	return url
}

func (c *console) expect(url string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.expected = append(c.expected, withoutFragment(url))
}

func (c *console) unexpected() (texts []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range c.errors {
		isExpected := e.request != "" && slices.Contains(c.expected, e.request)
		if !isExpected {
			texts = append(texts, e.text)
		}
	}
	return texts
}
