package packageapi

import (
	"context"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/web"
)

const defaultThreshold, exactName = 50, 100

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
	only      registry.RequestedPackage // whose owner the results must have
	threshold int
	limit     int // 0 for none
}

func (a *api) list(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	limit, err := parseNumber(r.URL.Query(), "limit", 0, math.MaxInt32)
	if err != nil {
		return err
	}
	rows, err := a.find(r.Context(), query{limit: limit})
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
	var rows []listing
	if id, err := parseID(q.text); err == nil && id.Owner != "" {
		// A registry knows a package by its name alone.
		if rows, err = a.find(r.Context(), query{id.Name, id, q.threshold, q.limit}); err != nil {
			return err
		}
	}
	if len(rows) == 0 {
		if rows, err = a.find(r.Context(), q); err != nil {
			return err
		}
	}
	return web.WriteJSON(w, http.StatusOK, rows)
}

func parseQuery(values url.Values) (q query, err error) {
	if q.text = strings.TrimSpace(values.Get("q")); q.text == "" {
		return q, fault.Errorf("a search needs the parameter q").Kind(web.ErrBadRequest).WithHint("/packages.list has every package")
	}
	if q.threshold, err = parseNumber(values, "threshold", defaultThreshold, exactName); err != nil {
		return q, err
	}
	q.limit, err = parseNumber(values, "limit", 0, math.MaxInt32)
	return q, err
}

func parseNumber(values url.Values, name string, usual, most int) (int, error) {
	if !values.Has(name) {
		return usual, nil
	}
	n, err := strconv.Atoi(values.Get(name))
	if err != nil || n < 0 || n > most {
		return 0, fault.Errorf("%s: %.80q is not a whole number from 0 to %d", name, values.Get(name), most).Kind(web.ErrBadRequest)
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
	expected := q.limit
	if q.only.Owner != "" {
		expected = 0 // any number may be another's
	}
	if q.threshold == exactName {
		expected = 2 // the one, and the first below it
	}
	rows := []listing{}
	for found, err := range registries.Matches(ctx, q.text, expected) {
		if err != nil {
			return nil, err
		}
		row := listing{
			Package: formatID(found.Owner, found.Name), Version: found.Version, Summary: found.Desc, Category: orEmpty(found.Category),
			Name: found.Name, Owner: found.Owner, Desc: found.Desc,
		}
		if q.text != "" {
			row.Relevance = relevance(found.Relevance)
		}
		if row.Relevance < q.threshold {
			break
		} else if !q.only.Accepts(found.Owner) {
			continue
		}
		if rows = append(rows, row); len(rows) == q.limit {
			break
		}
	}
	return rows, nil
}

// relevance moves a registry's scale above the default threshold. That is there
// to hide what hardly matches, which a registry does not return at all.
func relevance(ofRegistry int) int {
	return defaultThreshold + min(max(ofRegistry, 0), exactName)*(exactName-defaultThreshold)/exactName
}
