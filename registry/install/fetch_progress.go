package install

import (
	"cmp"

	"github.com/gce-pkg/gce/internal/git/gitrepo"
)

// A fetchReporter reports the fetch of a package, with its submodules and LFS files, as one.
// It begins at the first byte, so that a package that is wholly in the cache reports none.
type fetchReporter struct {
	name, url string
	progress  func(Event)
	started   bool
	received  int64
}

func newFetchReporter(name string, request gitrepo.Request, progress func(Event)) *fetchReporter {
	url := request.Address.String()
	if revision := cmp.Or(request.Commit, request.Ref); revision != "" {
		url += "#" + revision
	}
	return &fetchReporter{name: name, url: url, progress: progress}
}

func (r *fetchReporter) advance(received int64) {
	if !r.started {
		r.started = true
		r.progress(Event{Kind: FetchStarted, Package: r.name, URL: r.url})
	}
	r.received = received
	r.progress(Event{Kind: FetchAdvanced, Package: r.name, URL: r.url, Bytes: received})
}

func (r *fetchReporter) finish(err error) {
	if r.started {
		r.progress(Event{Kind: FetchFinished, Package: r.name, URL: r.url, Bytes: r.received, Err: err})
	}
}
