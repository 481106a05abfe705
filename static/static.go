// Package static holds the pages' stylesheet, script and icon, each at an address
// that changes with its content, so that browsers may keep it for good.
package static

import (
	"crypto/sha256"
	_ "embed" // the files are part of the binary
	"encoding/hex"
)

// Prefix begins the address of every file.
const Prefix = "/_farebox/static/"

var (
	//go:embed farebox.css
	style string
	//go:embed farebox.js
	script string
	//go:embed icon.svg
	icon string
)

// File is one asset.
type File struct{ Name, ContentType, Content, Hash string }

// Path is where the file is served.
func (f File) Path() string { return Prefix + f.Hash + "/" + f.Name }

// Files are all the assets.
type Files struct{ Style, Script, Icon File }

// Load hashes the files.
func Load() Files {
	return Files{
		Style:  newFile("farebox.css", "text/css; charset=utf-8", style),
		Script: newFile("farebox.js", "text/javascript; charset=utf-8", script),
		Icon:   newFile("icon.svg", "image/svg+xml", icon),
	}
}

// All lists the files.
func (f Files) All() []File { return []File{f.Style, f.Script, f.Icon} }

func newFile(name, contentType, content string) File {
	sum := sha256.Sum256([]byte(content))
	return File{Name: name, ContentType: contentType, Content: content, Hash: hex.EncodeToString(sum[:8])}
}
