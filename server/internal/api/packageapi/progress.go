package packageapi

import (
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
)

const progressStep = 256 * units.KiB

// Progress never sends a download's length: git does not know it before the end.
func (d *dialogue) Progress(event install.Event) {
	type frame = map[string]any
	switch event.Kind {
	case install.FetchStarted:
		d.downloads[event.URL] = 0
		d.send(frame{"$type": "/progress/download/started", "url": event.URL, "name": event.Package})
	case install.FetchAdvanced:
		reported := d.downloads[event.URL]
		if reported == 0 || event.Bytes-reported >= progressStep {
			d.sendDownloaded(event)
		}
	case install.FetchFinished:
		d.sendDownloaded(event)
		d.send(frame{"$type": "/progress/download/finished", "url": event.URL, "success": event.Err == nil})
	case install.Unpacked:
		d.send(frame{
			"$type": "/progress/update/extraction", "package": d.ids[event.Package],
			"progress": frame{"numerator": event.N, "denominator": event.Of},
		})
	}
}

func (d *dialogue) sendDownloaded(event install.Event) {
	if event.Bytes > d.downloads[event.URL] {
		d.downloads[event.URL] = event.Bytes
		d.send(map[string]any{"$type": "/progress/download/downloaded", "url": event.URL, "downloaded": event.Bytes})
	}
}
