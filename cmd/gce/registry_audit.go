package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/registry/global"
)

type auditOptions struct {
	db   optionalString
	json bool
}

func (c *commandLine) registryAudit() *command {
	var opts auditOptions
	return &command{
		name:    "audit",
		summary: "List every write to a registry, and the token that made it",
		description: "The oldest comes first. A token appears by its id, also after it is revoked. A\n" +
			"takedown or a transfer is the operator's, and has no account or token.",
		examples: []string{"gce registry audit", "gce registry audit --json --db registry.db"},
		flags:    []cli.Flag{dbFlag(&opts.db), jsonFlag(&opts.json)},
		run:      func(ctx context.Context) error { return c.listAudit(ctx, opts) },
	}
}

type auditEntries = iter.Seq2[global.AuditEntry, error]

func (c *commandLine) listAudit(ctx context.Context, opts auditOptions) error {
	printEntries := c.printAuditTable
	if opts.json {
		printEntries = c.printAuditJSON
	}
	store, err := c.openStore(ctx, opts.db, global.OpenExisting)
	if isUnusedDefault(opts.db, err) {
		return printEntries(func(func(global.AuditEntry, error) bool) {})
	}
	if err != nil {
		return err
	}
	defer store.Close()
	return printEntries(store.Audit(ctx))
}

// auditRowsAtOnce is how many rows are held in memory, and so are aligned with each other.
const auditRowsAtOnce = 10_000

// printAuditTable passes its heading as a row. A narrow terminal would otherwise get a
// line for each cell, which is too long for a list that only grows.
func (c *commandLine) printAuditTable(entries auditEntries) error {
	rows := [][]string{{"TIME", "ACTION", "ACCOUNT", "TOKEN", "DETAIL"}}
	isEmpty := true
	for e, err := range entries {
		if err != nil {
			return err
		}
		isEmpty = false
		if len(rows) == auditRowsAtOnce {
			c.Out.Table(nil, rows)
			rows = rows[:0]
		}
		rows = append(rows, []string{
			timeCell(e.Time, ""), string(e.Action), cmp.Or(e.Account, "-"), cmp.Or(e.Token, "-"), auditDetail(e),
		})
	}
	if isEmpty {
		c.note("the registry database has recorded no writes; --db names another")
		return nil
	}
	c.Out.Table(nil, rows)
	return nil
}

// auditDetail puts an entry's package, version and detail into one cell, which can wrap.
func auditDetail(e global.AuditEntry) string {
	subject := strings.TrimSpace(e.Package + " " + e.Version)
	if subject == "" || e.Detail == "" {
		return subject + e.Detail
	}
	return subject + ", " + e.Detail
}

// printAuditJSON prints one array, an entry to a line. After an error it is left open, so that it cannot pass for all.
func (c *commandLine) printAuditJSON(entries auditEntries) error {
	return c.Out.Copy(func(out io.Writer) error {
		w := bufio.NewWriter(out) // it keeps its first error for Flush
		separator := ""
		fmt.Fprint(w, "[")
		for entry, err := range entries {
			if err != nil {
				return err
			}
			encoded, err := json.Marshal(entry)
			if err != nil {
				return err
			}
			fmt.Fprintf(w, "%s%s", separator, encoded)
			separator = ",\n"
		}
		fmt.Fprintln(w, "]")
		return w.Flush()
	})
}
