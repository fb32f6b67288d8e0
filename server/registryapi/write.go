package registryapi

import (
	"context"
	"net/http"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/server/internal/web"
)

// publishBody is a release. Its format is there for a registry that knows only format 1 to refuse.
type publishBody struct {
	global.Release
	Format int `json:"format"`
}

func (a *api) publish(w *response, r *http.Request) error {
	var body publishBody
	if err := web.ReadStrictJSON(w, r, a.MaxBody, &body); err != nil {
		return err
	}
	if err := checkRelease(body, r.PathValue("name"), r.PathValue("version")); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), writeTimeout)
	defer cancel()
	version, created, err := a.store.As(w.caller).Publish(ctx, body.Release)
	if err != nil {
		return err
	}
	if !created {
		return a.acknowledge(w, http.StatusOK, version)
	}
	return a.acknowledge(w, http.StatusCreated, version)
}

// checkRelease refuses a release that is not the one its URL names.
func checkRelease(body publishBody, name, version string) error {
	if len(body.Headerfile) > headerfile.MaxSize {
		return fault.Errorf("headerfile: is over the limit of %s", units.Bytes(headerfile.MaxSize)).Kind(web.ErrTooLarge)
	}
	h, err := body.Check()
	if err != nil {
		return err
	}
	if body.Format != 0 && body.Format != h.Format {
		return fault.Errorf("format: the request has %d, and the Headerfile has %d", body.Format, h.Format).Kind(global.ErrInvalid)
	}
	mismatch := func(field, inURL, inFile string) error {
		return fault.Errorf("%s: the URL has %.80q, and the Headerfile has %q", field, inURL, inFile).
			Kind(global.ErrInvalid).WithHint("publish it to /v1/packages/%s/%s", h.Name, h.Version)
	}
	if headerfile.Key(name) != headerfile.Key(h.Name) {
		return mismatch("name", name, h.Name)
	}
	inFile, _ := headerfile.CanonicalVersion(h.Version) // Check has passed it
	if inURL, err := headerfile.CanonicalVersion(version); err != nil || inURL != inFile {
		return mismatch("version", version, h.Version)
	}
	return nil
}

// yank serves PUT, which yanks, and DELETE, which undoes that.
func (a *api) yank(w *response, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), writeTimeout)
	defer cancel()
	yanked := r.Method == http.MethodPut
	if err := a.store.As(w.caller).Yank(ctx, r.PathValue("name"), r.PathValue("version"), yanked); err != nil {
		return err
	}
	return a.acknowledge(w, http.StatusOK, map[string]bool{"yanked": yanked})
}

// acknowledge empties the cache before it replies, so that the writer's next
// read shows the write. That holds for a repeat of another server's write too.
func (a *api) acknowledge(w *response, status int, result any) error {
	a.cache.drop()
	return web.WriteJSON(w, status, result)
}
