// Package journal keeps the service's latest log records for its clients.
package journal

import (
	"log/slog"
	"slices"
	"sync"
	"time"
)

// Size is the number of records that are kept.
const Size = 1000

// Record is one line of the log.
type Record struct {
	Time  time.Time
	Level slog.Level
	Text  string // the message, and its attributes as key=value
}

// Journal is a ring of records. It is safe for concurrent use, and the zero value is empty.
type Journal struct {
	mu        sync.Mutex
	ring      []Record
	oldest    int
	observers []func(Record)
}

// Observe has each new record reported, in order, to observer, which must not block or log.
func (j *Journal) Observe(observer func(Record)) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.observers = append(j.observers, observer)
}

// Records returns what is kept, oldest first.
func (j *Journal) Records() []Record {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Concat(j.ring[j.oldest:], j.ring[:j.oldest])
}

func (j *Journal) add(record Record) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if len(j.ring) < Size {
		j.ring = append(j.ring, record)
	} else {
		j.ring[j.oldest] = record
		j.oldest = (j.oldest + 1) % Size
	}
	for _, observer := range j.observers {
		observer(record)
	}
}
