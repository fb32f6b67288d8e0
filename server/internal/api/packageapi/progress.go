package packageapi

import (
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install"
)

const progressStep = 256 * units.KiB

// Progress reports both a fetch from git and a download as what the protocol calls a download.
func (d *dialogue) Progress(event install.Event) {
	type frame = map[string]any
	switch event.Kind {
	case install.FetchStarted, install.DownloadStarted:
		d.downloads[event.URL] = 0
		d.send(frame{"$type": "/progress/download/started", "url": event.URL, "name": event.Package})
	case install.FetchAdvanced, install.DownloadAdvanced:
		reported := d.downloads[event.URL]
		if reported == 0 && event.Bytes > 0 && event.Total > 0 { // git never knows the length before the end
			d.send(frame{"$type": "/progress/download/length", "url": event.URL, "length": event.Total})
		}
		if reported == 0 || event.Bytes-reported >= progressStep {
			d.sendDownloaded(event)
		}
	case install.FetchFinished, install.DownloadFinished:
		d.sendDownloaded(event)
		d.send(frame{"$type": "/progress/download/finished", "url": event.URL, "success": event.Err == nil})
	case install.Unpacked:
		d.send(frame{
			"$type": "/progress/update/extraction", "package": d.ids[event.Package],
			"progress": frame{"numerator": event.N, "denominator": event.Of},
		})
	case install.SetupStarted:
		d.send(frame{"$type": "/progress/setup/started", "package": d.ids[event.Package], "line": event.Line})
	case install.SetupAdvanced:
		d.setupOutput.offer(frame{"$type": "/progress/setup/output", "package": d.ids[event.Package], "line": event.Line})
	case install.SetupFinished:
		d.setupOutput.flush()
		d.send(frame{"$type": "/progress/setup/finished", "package": d.ids[event.Package], "success": event.Err == nil})
	}
}

func (d *dialogue) sendDownloaded(event install.Event) {
	if event.Bytes > d.downloads[event.URL] {
		d.downloads[event.URL] = event.Bytes
		d.send(map[string]any{"$type": "/progress/download/downloaded", "url": event.URL, "downloaded": event.Bytes})
	}
}
