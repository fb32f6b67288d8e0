package journal

import (
	"context"
	"log/slog"
	"time"

	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/operations"
)

// LogOperations returns an observer of operations that logs the end of each. Until then
// its OID is a credential. Its error is left out, since that may quote arguments.
func LogOperations(logger *slog.Logger) func(*operations.Entry, operations.Phase) {
	return func(e *operations.Entry, phase operations.Phase) {
		if phase != operations.Done {
			return
		}
		result := e.Result()
		level := slog.LevelWarn
		if result.Status == runner.Completed {
			level = slog.LevelInfo
		}
		logger.Log(context.Background(), level, "a run has ended", "package", result.Package, "oid", result.OID,
			"status", result.Status, "took", e.Ended().Sub(e.Started).Round(time.Millisecond))
	}
}
