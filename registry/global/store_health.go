package global

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	// A disk can have room for a small write and none for a release, so a trial is as large as the largest.
	trialWriteSize     = 512 * units.KiB
	trialWriteInterval = time.Second
)

// writeHealth is what a store knows about whether its database takes writes.
type writeHealth struct {
	inDoubt atomic.Bool // a change has failed, and no trial has succeeded since

	mu        sync.Mutex
	lastTrial time.Time
	lastErr   error
}

// observe takes the result of a change. A refusal, or a caller that stopped waiting, says nothing about the database.
func (h *writeHealth) observe(err error) {
	_, refused := errors.AsType[*fault.Error](err)
	if err == nil || refused || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return
	}
	h.inDoubt.Store(true)
}

// CheckWrites returns an error while the database takes no writes, as when its disk is full.
// It costs nothing until one of this store's changes has failed. From then on it tries a
// write that leaves nothing behind, at most once a second, until one succeeds.
func (s *Store) CheckWrites(ctx context.Context) error {
	h := &s.writeHealth
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.lastErr != nil && time.Since(h.lastTrial) < trialWriteInterval {
		return h.lastErr
	}
	if !h.inDoubt.Swap(false) {
		return nil
	}
	h.lastErr = s.withTimeout(ctx, s.tryWrite)
	h.lastTrial = time.Now()
	if h.lastErr != nil {
		h.inDoubt.Store(true)
	}
	return h.lastErr
}

// tryWrite adds and deletes a version of a package that cannot exist.
func (s *Store) tryWrite(ctx context.Context) error {
	noise := make([]byte, base64.StdEncoding.DecodedLen(trialWriteSize))
	rand.Read(noise) // so that the database cannot compress it
	return s.commit(ctx, func(w *writer) error {
		const insert = `INSERT INTO versions (key, version, yanked, published, commit_id, path, headerfile)
			VALUES ('', '', 0, 0, '', '', $1)`
		if err := w.exec(ctx, insert, base64.StdEncoding.EncodeToString(noise)); err != nil {
			return err
		}
		return w.exec(ctx, `DELETE FROM versions WHERE key = ''`)
	})
}
