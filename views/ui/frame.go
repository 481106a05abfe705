// Package ui holds the page shell and the components that every page is built from.
package ui

import (
	"net/url"
	"strings"
)

// AccountParam names the account in a dashboard page's query or form.
const AccountParam = "account"

// Frame is what every page shows around its own content.
type Frame struct {
	// Product is the catalog's name for the API.
	Product              string
	Unit                 Unit
	SupportURL, TermsURL string
	// CanSignUp is false if that takes an invitation.
	CanSignUp bool
	Assets    Assets
	// Path is the page's own, to mark its place in the sidebar.
	Path string
	// Person is nil for a visitor.
	Person *Person
	// Account is the one that a dashboard page is about, and nil on any other.
	Account *Seat
	// Subject is likewise for the console, where IsReadOnly is set for support.
	Subject    *Subject
	IsReadOnly bool
	// CSRFToken goes into every form.
	CSRFToken string
	// Notice and Warning tell what the form before this page did.
	Notice, Warning string
	Banners         []Banner
	// IsTestMode says that payments move no real money.
	TakesPayments, IsTestMode bool
	// Announcement is the same on every page, and takes the place of the line about test mode.
	Announcement Banner
}

// Banner is on every page of an account until its cause is put right.
type Banner struct {
	Text string
	Link Link
}

// Assets are the addresses of the static files. Accent and Logo are empty unless the catalog gives them.
type Assets struct{ Style, Script, Icon, Accent, Logo string }

// Person is who is signed in.
type Person struct {
	Email   string
	IsStaff bool
	// Seats are their accounts, on a dashboard page.
	Seats []Seat
}

// Seat is a person's place in an account.
type Seat struct {
	ID, Name string
	// Standing is "Personal account", or their role.
	Standing      string
	CanManageKeys bool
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

// URL keeps a link to a dashboard page on this page's account, whatever another tab switches to.
func (f Frame) URL(address string) string {
	if f.Subject != nil {
		return f.Subject.address(address)
	}
	if f.Account == nil || len(f.Person.Seats) < 2 {
		return address
	}
	return OnAccount(address, f.Account.ID)
}

// OnAccount is the address of a dashboard page for that account. Any other address stays as it is.
func OnAccount(address, id string) string {
	parsed, err := url.Parse(address)
	if err != nil || !isUnder(parsed.Path, "/dashboard") {
		return address
	}
	query := parsed.Query()
	query.Set(AccountParam, id)
	parsed.RawQuery = query.Encode()
	return parsed.String()
}

// Link is a labelled URL.
func (f Frame) Link(label, address string) Link { return Link{Label: label, URL: f.URL(address)} }

// home is where the brand leads.
func (f Frame) home() string {
	if f.Person.IsStaff && isUnder(f.Path, "/admin") {
		return "/admin"
	}
	return f.URL("/dashboard")
}

// section is the page in the sidebar that this one belongs to.
func (f Frame) section() string {
	parts := strings.SplitN(f.Path, "/", 4)
	return strings.Join(parts[:min(3, len(parts))], "/")
}

func isUnder(path, root string) bool { return strings.HasPrefix(path+"/", root+"/") }
