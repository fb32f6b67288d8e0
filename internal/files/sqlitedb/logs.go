package sqlitedb

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"

	"github.com/gce-pkg/gce/internal/fault"
)

// The layouts in this file are those of https://sqlite.org/fileformat2.html.
const (
	walSuffix     = "-wal"
	journalSuffix = "-journal"

	formatOffset        = 18 // in the database's header: two bytes that name the kind of log
	rollbackFormat      = 1
	changeCounterOffset = 24
	maxPageSize         = 1 << 16
)

// checkLogs refuses a write-ahead log or a journal that was left by another database, as when a
// backup is put back after a crash. SQLite would apply it to whichever file has the right name.
func (c *connector) checkLogs(ctx context.Context) error {
	if err := c.checkLog(ctx, c.path+walSuffix, c.isForeignWAL); err != nil {
		return err
	}
	return c.checkLog(ctx, c.path+journalSuffix, c.isForeignJournal)
}

func (c *connector) checkLog(ctx context.Context, path string, isForeign func(context.Context, io.ReaderAt) bool) error {
	before := StateOf(path)
	if before.isEmpty() {
		return nil
	}
	log, err := os.Open(path)
	if err != nil {
		return nil // it has gone, or SQLite reports why it cannot be read
	}
	defer log.Close()

	if !isForeign(ctx, log) {
		return nil
	}
	if !before.Equal(StateOf(path)) {
		return nil // a writer is at work, so the two files were read at different moments
	}
	return fault.Errorf("%s was left by another database than the one at %s", path, c.path).
		WithHint("stop what uses it; then remove %s, or put back the file that it belongs to", path)
}

// isForeignWAL reports whether the log begins later than the database ends.
func (c *connector) isForeignWAL(ctx context.Context, log io.ReaderAt) bool {
	if StateOf(c.path).isEmpty() {
		return true
	}
	header, err := readAlone[[]byte](ctx, c.path, headerQuery)
	if err != nil {
		return false // a checkpoint was cut short, or SQLite reports the damage
	}
	if header[formatOffset] == rollbackFormat {
		return true
	}

	table := c.format.RevisionTable
	page, err := readAlone[int64](ctx, c.path, fmt.Sprintf("SELECT rootpage FROM sqlite_schema WHERE name = '%s'", table))
	if err != nil {
		return false // the table itself is still in the log
	}
	logged := firstInteger(firstPageInWAL(log, page))
	stored, err := readAlone[int64](ctx, c.path, "SELECT * FROM "+table)
	return err == nil && logged > stored+1
}

// isForeignJournal reports whether the journal would undo another transaction than the database's last.
func (c *connector) isForeignJournal(ctx context.Context, log io.ReaderAt) bool {
	before, ok := counterInJournal(log)
	if !ok {
		return false
	}
	if StateOf(c.path).isEmpty() {
		return before > 0
	}
	header, err := readAlone[[]byte](ctx, c.path, headerQuery)
	if err != nil {
		return false // a commit was cut short, or SQLite reports the damage
	}
	now := binary.BigEndian.Uint32(header[changeCounterOffset:])
	return now != before && now != before+1
}

const headerQuery = "SELECT data FROM sqlite_dbpage WHERE pgno = 1"

// readAlone queries the file without its logs. Even the header is read through SQLite:
// closing a descriptor of our own would drop the locks of this process's connections.
func readAlone[T int64 | []byte](ctx context.Context, path, query string) (T, error) {
	conn, err := dial(path, fileAlone)
	if err != nil {
		var none T
		return none, err
	}
	defer conn.Close()
	return queryValue[T](ctx, conn, query)
}

// firstPageInWAL returns the oldest content of a page in the log, or nil.
func firstPageInWAL(log io.ReaderAt, page int64) []byte {
	const headerSize = 32
	const frameHeaderSize = 24
	header := readAt(log, 0, headerSize)
	if header == nil {
		return nil
	}
	pageSize := min(integerAt(header, 8), maxPageSize)
	salt := header[16:24]

	for offset := int64(headerSize); ; offset += frameHeaderSize + pageSize {
		frame := readAt(log, offset, frameHeaderSize)
		if frame == nil || !bytes.Equal(frame[8:16], salt) {
			return nil // what follows is from before the log was last restarted
		}
		if integerAt(frame, 0) == page {
			return readAt(log, offset+frameHeaderSize, pageSize)
		}
	}
}

// firstInteger returns the first column of the first row in a table's leaf page, or 0 if that is no integer.
func firstInteger(page []byte) int64 {
	const leafPage = 13
	const cellPointerOffset = 8
	if len(page) < cellPointerOffset+2 || page[0] != leafPage {
		return 0
	}
	cell := page[min(int(binary.BigEndian.Uint16(page[cellPointerOffset:])), len(page)):]
	record := skipVarint(skipVarint(cell)) // the row's size and its ID
	if len(record) < 2 {
		return 0
	}

	const constantOne = 9
	headerSize := int(record[0])
	serialType := record[1]
	if serialType == constantOne {
		return 1
	}
	size := map[byte]int{1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}[serialType]
	if headerSize+size > len(record) {
		return 0
	}
	var value int64
	for _, b := range record[headerSize : headerSize+size] {
		value = value<<8 | int64(b)
	}
	return value
}

func skipVarint(data []byte) []byte {
	for i, b := range data {
		if b < 0x80 {
			return data[i+1:]
		}
	}
	return nil
}

// counterInJournal returns the database's change counter from before the journal's transaction.
func counterInJournal(log io.ReaderAt) (counter uint32, ok bool) {
	const headerSize = 28
	const magic = "\xd9\xd5\x05\xf9\x20\xa1\x63\xd7"
	header := readAt(log, 0, headerSize)
	if !bytes.HasPrefix(header, []byte(magic)) {
		return 0, false // the commit had not begun, so SQLite ignores the journal
	}
	pagesBefore := integerAt(header, 16)
	if pagesBefore == 0 {
		return 0, true
	}

	// A record is a page's number, its content and a checksum. The first follows the header's sector.
	const numberSize = 4
	const checksumSize = 4
	recordSize := numberSize + integerAt(header, 24) + checksumSize
	for offset := integerAt(header, 20); ; offset += recordSize {
		record := readAt(log, offset, numberSize+changeCounterOffset+4)
		if record == nil {
			return 0, false
		}
		if integerAt(record, 0) == 1 {
			return binary.BigEndian.Uint32(record[numberSize+changeCounterOffset:]), true
		}
	}
}

// readAt returns nil unless it can read all size bytes.
func readAt(r io.ReaderAt, offset, size int64) []byte {
	data := make([]byte, size)
	if _, err := r.ReadAt(data, offset); err != nil {
		return nil
	}
	return data
}

func integerAt(data []byte, offset int) int64 { return int64(binary.BigEndian.Uint32(data[offset:])) }
