// Package backup copies Farebox's rows to a file and back. It needs no program of PostgreSQL's, and
// stores rows and no definitions, so a backup opens on any server version and in any later release.
//
// The file is a zip archive: manifest.json, then one entry a table in COPY's text format. The archive's
// comment, which ends the file, is the SHA-256 of every byte before the digest.
package backup

import (
	"time"

	"farebox/models"
)

// format changes only if the file's layout does. Every earlier one must stay readable.
const format = 1

const manifestName = "manifest.json"

// Manifest says what a backup holds.
type Manifest struct {
	Format  int       `json:"format"`
	TakenAt time.Time `json:"taken_at"`
	// FoundedAt is the time of the first catalog, if there is one. It tells installations apart, and outlasts a restore.
	FoundedAt time.Time `json:"founded_at,omitzero"`
	// Schema is the last migration that the rows had been through.
	Schema     int64  `json:"schema"`
	PostgreSQL string `json:"postgresql"`
	// LogMonths are the request log's partitions, each as year * 12 + month - 1.
	LogMonths []models.Month `json:"log_months"`
	// Tables are in the order in which they can be loaded.
	Tables []Table `json:"tables"`
}

// Table is one table's part of a backup.
type Table struct {
	Name    string   `json:"name"`
	Columns []string `json:"columns"`
}

func (t Table) entryName() string { return t.Name + ".tsv" }

// portable makes the text of values the same on every server, and lifts limits that a large table would run into.
const portable = `SELECT set_config('DateStyle', 'ISO, YMD', true), set_config('TimeZone', 'UTC', true), set_config('bytea_output', 'hex', true),
	set_config('statement_timeout', '0', true), set_config('idle_in_transaction_session_timeout', '0', true),
	(SELECT set_config(name, '0', true) FROM pg_settings WHERE name = 'transaction_timeout')`
