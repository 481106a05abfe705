package auth

import (
	"net/url"
	"path"
	"strings"
)

const (
	homePath    = "/dashboard"
	signInPath  = "/login"
	signOutPath = "/_farebox/sign-out"
)

// InvitationPath is the page on which an admin's invitation is accepted.
func InvitationPath(token string) string { return "/_farebox/invitations/" + token }

// localPage returns the address if it is one of our pages, and the dashboard if not. Any other
// path would reach the upstream, which may redirect to anywhere.
func localPage(address string) string {
	parsed, err := url.ParseRequestURI(address)
	if err != nil || parsed.Scheme != "" {
		return homePath
	}
	local := url.URL{Path: path.Clean(parsed.Path), RawQuery: parsed.Query().Encode()}
	isUnder := func(root string) bool { return strings.HasPrefix(local.Path+"/", root+"/") }
	if isUnder(homePath) || isUnder("/admin") && !isUnder("/admin/api") {
		return local.String()
	}
	return homePath
}
