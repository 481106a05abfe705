// Package migrations embeds the schema as forward-only SQL files, which goose applies in order.
package migrations

import "embed"

// FS holds the SQL files.
//
//go:embed *.sql
var FS embed.FS
