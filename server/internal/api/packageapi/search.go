package packageapi

import (
	"context"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

const (
	defaultThreshold = 50
	maxRelevance     = 100 // that of an exact name
)

// listing is a row of a list, or of a search's results.
type listing struct {
	Package   string   `json:"package"`
	Version   string   `json:"version"`
	Summary   string   `json:"summary"`
	Category  []string `json:"category"`
	Relevance int      `json:"relevance,omitempty"`
	Name      string   `json:"name"`
	Owner     string   `json:"owner"`
	Desc      string   `json:"desc"`
}

// A query without text lists every package.
type query struct {
	text      string
	owner     string // that the results must have; empty for any
	threshold int
	limit     int         // 0 for none
	warn      func(error) // gets the failure of each registry that is left out
}

// warningHeader tells of a registry that a reply lacks. The reply itself is a list, and has no place for that.
const warningHeader = "Gce-Warning"

func warnIn(header http.Header) func(error) {
	return func(err error) {
		text := strings.Map(printableASCII, err.Error())
		if !slices.Contains(header.Values(warningHeader), text) {
			header.Add(warningHeader, text)
		}
	}
}

func printableASCII(r rune) rune {
	if r < ' ' || r > '~' {
		return '?'
	}
	return r
}

func (a *api) list(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	limit, err := parseNumber(r.URL.Query(), "limit", 0, math.MaxInt32)
	if err != nil {
		return err
	}
	rows, err := a.find(r.Context(), query{limit: limit, warn: warnIn(w.Header())})
	if err != nil {
		return err
	}
	return web.WriteJSON(w, http.StatusOK, rows)
}

func (a *api) search(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	q, err := parseQuery(r.URL.Query())
	if err != nil {
		return err
	}
	q.warn = warnIn(w.Header())
	rows, err := a.findByID(r.Context(), q)
	if err != nil {
		return err
	}
	if len(rows) == 0 {
		rows, err = a.find(r.Context(), q)
		if err != nil {
			return err
		}
	}
	return web.WriteJSON(w, http.StatusOK, rows)
}

// findByID finds nothing unless the query's text has the form OWNER:NAME.
func (a *api) findByID(ctx context.Context, q query) ([]listing, error) {
	id, err := parseID(q.text)
	if err != nil || id.Owner == "" {
		return nil, nil //nolint:nilerr // the text is ordinary words
	}
	// A registry knows a package by its name alone.
	q.text = id.Name
	q.owner = id.Owner
	return a.find(ctx, q)
}

func parseQuery(values url.Values) (query, error) {
	text := strings.TrimSpace(values.Get("q"))
	if text == "" {
		return query{}, fault.Errorf("a search needs the parameter q").
			Kind(web.ErrBadRequest).WithHint("/packages.list has every package")
	}
	threshold, err := parseNumber(values, "threshold", defaultThreshold, maxRelevance)
	if err != nil {
		return query{}, err
	}
	limit, err := parseNumber(values, "limit", 0, math.MaxInt32)
	if err != nil {
		return query{}, err
	}
	return query{text: text, threshold: threshold, limit: limit}, nil
}

func parseNumber(values url.Values, name string, defaultValue, maximum int) (int, error) {
	if !values.Has(name) {
		return defaultValue, nil
	}
	n, err := strconv.Atoi(values.Get(name))
	if err != nil || n < 0 || n > maximum {
		return 0, fault.Errorf("%s: %.80q is not a whole number from 0 to %d", name, values.Get(name), maximum).
			Kind(web.ErrBadRequest)
	}
	return n, nil
}

// find stops at the first result below the threshold, so it fetches no page that lies wholly beyond it.
func (a *api) find(ctx context.Context, q query) ([]listing, error) {
	if err := a.checkInitialized(ctx); err != nil {
		return nil, err
	}
	registries, err := global.LoadRegistries(a.Inventory.Home())
	if err != nil {
		return nil, err
	}

	wanted := registry.RequestedPackage{Owner: q.owner}
	rows := []listing{}
	for found, err := range registries.MatchesAvailable(ctx, q.text, q.expectedMatches(), q.warn) {
		if err != nil {
			return nil, err
		}
		row := listing{
			Package:  formatID(found.Owner, found.Name),
			Version:  found.Version,
			Summary:  found.Desc,
			Category: orEmpty(found.Category),
			Name:     found.Name,
			Owner:    found.Owner,
			Desc:     found.Desc,
		}
		if q.text != "" {
			row.Relevance = relevance(found.Relevance)
		}
		if row.Relevance < q.threshold {
			break
		}
		if !wanted.Accepts(found.Owner) {
			continue
		}
		rows = append(rows, row)
		if len(rows) == q.limit {
			break
		}
	}
	return rows, nil
}

// expectedMatches returns how many of a registry's matches find will read, or 0 if that is not known.
func (q query) expectedMatches() int {
	switch {
	case q.threshold == maxRelevance:
		return 2 // the exact name, and the first match below it
	case q.owner != "":
		return 0 // any number of them may have another owner
	default:
		return q.limit
	}
}

// relevance moves a registry's scale above the default threshold. That is there
// to hide what hardly matches, which a registry does not return at all.
func relevance(ofRegistry int) int {
	clamped := min(max(ofRegistry, 0), maxRelevance)
	return defaultThreshold + clamped*(maxRelevance-defaultThreshold)/maxRelevance
}
