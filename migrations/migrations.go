// Package migrations embeds the schema as forward-only SQL files, which goose applies in order.
package migrations

import (
	"embed"
	"strconv"
	"strings"
)

// FS holds the SQL files.
//
//go:embed *.sql
var FS embed.FS

// Latest is the number that begins the last file's name.
func Latest() int64 {
	files, _ := FS.ReadDir(".") // embedded, and sorted by name
	number, _, _ := strings.Cut(files[len(files)-1].Name(), "_")
	version, _ := strconv.ParseInt(number, 10, 64) // goose refuses any other name
	return version
}
