package mcpserver

import (
	"context"
	"math"
	"reflect"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/gce-pkg/gce/runner"
)

const (
	// progressInterval bounds the notifications of a call, however often its package reports.
	progressInterval = 50 * time.Millisecond
	// smallestStep is added for a report that is no further than the last, since the protocol's number must rise.
	smallestStep = 0.001
)

// reportProgress sends the operation's latest progress until it is done, or the client cannot be told.
func reportProgress(ctx context.Context, call *mcp.CallToolRequest, op *runner.Operation) {
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	var meter progressMeter
	for isDone := false; !isDone; {
		select {
		case <-ticker.C:
		case <-op.Done():
			isDone = true
		}
		progress, hasReported := op.Progress()
		if !hasReported || !meter.isNews(progress) {
			continue
		}
		notification := meter.advance(progress)
		notification.ProgressToken = call.Params.GetProgressToken()
		if err := call.Session.NotifyProgress(ctx, notification); err != nil {
			return
		}
	}
}

// progressMeter turns a package's reports, whose numbers may be missing or fall, into a rising series.
type progressMeter struct {
	last  *runner.Progress // nil before the first report
	value float64
}

func (m *progressMeter) isNews(progress runner.Progress) bool {
	return !reflect.DeepEqual(m.last, &progress)
}

func (m *progressMeter) advance(progress runner.Progress) *mcp.ProgressNotificationParams {
	switch {
	case progress.Done != nil && *progress.Done > m.value:
		m.value = *progress.Done
	case m.last != nil:
		m.value = max(m.value+smallestStep, math.Nextafter(m.value, math.MaxFloat64))
	}
	m.last = &progress

	notification := &mcp.ProgressNotificationParams{Message: progress.Message, Progress: m.value}
	if progress.Total != nil && *progress.Total >= m.value {
		notification.Total = *progress.Total
	}
	return notification
}
