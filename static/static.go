// Package static holds the pages' stylesheet, script and icon, each at an address
// that changes with its content, so that browsers may keep it for good.
package static

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"io/fs"
	"strings"
)

// Prefix begins the address of every file.
const Prefix = "/_farebox/static/"

// The stylesheet and the script are each joined from their folder's files, in the order of their names.
//
//go:embed style script icon.svg
var sources embed.FS

// File is one asset.
type File struct{ Name, ContentType, Content, Hash string }

// Path is where the file is served. The zero File has none.
func (f File) Path() string {
	if f.Name == "" {
		return ""
	}
	return Prefix + f.Hash + "/" + f.Name
}

// Files are all the assets.
type Files struct{ Style, Script, Icon File }

// Load hashes the files.
func Load() Files {
	return Files{
		Style:  NewFile("farebox.css", "text/css; charset=utf-8", join("style/*.css")),
		Script: NewFile("farebox.js", "text/javascript; charset=utf-8", join("script/*.js")),
		Icon:   NewFile("icon.svg", "image/svg+xml", join("icon.svg")),
	}
}

// All lists the files.
func (f Files) All() []File { return []File{f.Style, f.Script, f.Icon} }

// NewFile gives content its address.
func NewFile(name, contentType, content string) File {
	sum := sha256.Sum256([]byte(content))
	return File{Name: name, ContentType: contentType, Content: content, Hash: hex.EncodeToString(sum[:8])}
}

func join(pattern string) string {
	var joined strings.Builder
	names, _ := fs.Glob(sources, pattern) // fails only for a bad pattern
	for _, name := range names {
		content, _ := sources.ReadFile(name) // embedded, and just listed
		joined.Write(content)
	}
	return joined.String()
}
