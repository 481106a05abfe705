package auth

import (
	"net/url"
	"path"
	"strings"
)

const (
	homePath     = "/dashboard"
	signInPath   = "/login"
	signUpPath   = "/signup"
	signOutPath  = "/_farebox/sign-out"
	codePath     = "/_farebox/code"
	resetPath    = "/_farebox/reset"
	providerPath = "/_farebox/oidc"
	// CallbackPath is where the identity provider sends the browser back.
	CallbackPath = providerPath + "/callback"
)

// withNext has a step of signing in remember the page to go on to.
func withNext(step, next string) string {
	if next == homePath {
		return step
	}
	return step + "?next=" + url.QueryEscape(next)
}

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
