package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

func init() {
	suites["hosts"] = hostsSuite{rounds: 1000, documentSize: 8 * units.MiB, exchanges: 5}.measure
}

// hostsSuite measures what a call over MCP costs, and the memory that a large document takes.
type hostsSuite struct{ rounds, documentSize, exchanges int }

// An exchange sends a document to a package that returns it.
type exchange struct {
	name      string
	pkg       string
	fields    string // of a request to the service
	arguments string // of a call over MCP
	expected  string // in the reply
}

func (s hostsSuite) measure(ctx context.Context, l *lab) ([]figure, error) {
	if err := addHostsPackages(ctx, l); err != nil {
		return nil, err
	}
	figures, err := s.compare(ctx, l)
	if err != nil {
		return nil, err
	}
	for _, e := range s.largeExchanges() {
		ofService, err := s.peakOfService(ctx, l, e)
		if err != nil {
			return figures, err
		}
		figures = append(figures, megabytes("Peak memory of the service, "+e.name, ofService).under(100))
		ofMCP, err := s.peakOfMCP(ctx, l, e)
		if err != nil {
			return figures, err
		}
		figures = append(figures, megabytes("Peak memory of `gce mcp`, "+e.name, ofMCP).under(100))
	}
	return figures, nil
}

func addHostsPackages(ctx context.Context, l *lab) error {
	const schema = `{"type": "object", "required": ["text"], "properties": {"text": {"type": "string", "minLength": 1}}}`
	if err := addPrograms(ctx, l, "internal/tools/bench/answer"); err != nil {
		return err
	}
	mirror, err := l.build(ctx, "internal/tools/bench/mirror")
	if err != nil {
		return err
	}
	return addPackages(ctx, l.home, []localPackage{
		{dir: l.path("mirror"), program: mirror, mode: headerfile.ModeCallback, input: schema},
		{dir: l.path("copy"), program: mirror, mode: headerfile.ModeCommand},
	})
}

// compare times calls over MCP, and runs through a server that does nothing else.
func (s hostsSuite) compare(ctx context.Context, l *lab) ([]figure, error) {
	const warmUp = 20
	bare, stopBare, err := startBareRuns(ctx, l)
	if err != nil {
		return nil, err
	}
	defer stopBare()
	client, err := l.startMCP(ctx, "answer")
	if err != nil {
		return nil, err
	}
	defer client.stop()

	overMCP := &candidate{run: func(context.Context) error { return client.call("answer", `{}`, `"text":"ok"`) }}
	if err := timeInterleaved(ctx, warmUp, s.rounds, bare, overMCP); err != nil {
		return nil, err
	}
	return []figure{
		milliseconds("A run through a bare server", bare.median),
		milliseconds("A call over MCP", overMCP.median),
		ratio("The call, over the bare server", overMCP.median, bare.median).atMost(1.25),
	}, nil
}

func (s hostsSuite) largeExchanges() []exchange {
	const (
		line     = `A line of a \"document\", with quotes and a line end for JSON to escape.\n`
		envelope = 100 // bytes of the limit that are left for the JSON around the text
	)
	text := `"` + strings.Repeat(line, (s.documentSize-envelope)/len(line)) + `"`
	input := `{"text":` + text + `}`
	stdin := `"stdin":` + text
	size := strconv.Itoa(s.documentSize/units.MiB) + " MiB"
	return []exchange{
		{name: size + " of input and of result", pkg: "mirror", fields: `"input":` + input, arguments: input, expected: input},
		{name: size + " of stdin and of stdout", pkg: "copy", fields: stdin, arguments: "{" + stdin + "}", expected: text},
	}
}

func (s hostsSuite) peakOfService(ctx context.Context, l *lab, e exchange) (int64, error) {
	service, err := l.startService(ctx)
	if err != nil {
		return 0, err
	}
	defer service.stop()
	toService, err := service.connect(ctx)
	if err != nil {
		return 0, err
	}
	defer toService.Close()

	request := fmt.Sprintf(`{"package":%q,%s}`, e.pkg, e.fields)
	for range s.exchanges {
		if err := toService.runPackage(service.Key, request, e.expected); err != nil {
			return 0, err
		}
	}
	return service.peakMemory()
}

func (s hostsSuite) peakOfMCP(ctx context.Context, l *lab, e exchange) (int64, error) {
	client, err := l.startMCP(ctx, e.pkg)
	if err != nil {
		return 0, err
	}
	defer client.stop()
	for range s.exchanges {
		if err := client.call(e.pkg, e.arguments, e.expected); err != nil {
			return 0, err
		}
	}
	return peakMemorySoFar(client.cmd.Process.Pid)
}
