// Package ui holds the page shell and the components that every page is built from.
package ui

import "strings"

// Frame is what every page shows around its own content.
type Frame struct {
	// Product is the catalog's name for the API.
	Product string
	Assets  Assets
	// Path is the page's own, to mark its place in the sidebar.
	Path string
	// Person is nil for a visitor.
	Person *Person
	// CSRFToken goes into every form.
	CSRFToken string
	// Notice tells what the form before this page did.
	Notice string
}

// Assets are the addresses of the static files.
type Assets struct{ Style, Script, Icon string }

// Person is who is signed in.
type Person struct {
	Email   string
	IsAdmin bool
}

// Tone colours a notice or a badge.
type Tone string

// The tones.
const (
	Plain Tone = ""
	Good  Tone = "good"
	Warn  Tone = "warn"
	Bad   Tone = "bad"
)

// isUnder reports whether the page is the one at path, or belongs to it.
func (f Frame) isUnder(path string) bool { return strings.HasPrefix(f.Path+"/", path+"/") }
