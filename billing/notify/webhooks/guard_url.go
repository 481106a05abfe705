package webhooks

import (
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"farebox/models"
)

// hostName ends in a label that begins with a letter, unlike 2130706433 or 0x7f.1, which some resolvers take for addresses.
var hostName = regexp.MustCompile(`^([a-z0-9_-]{1,63}\.)*[a-z][a-z0-9_-]{0,62}\.?$`)

// requireURL refuses at once what could never be sent to. It looks no name up: that is done for each attempt.
func (g Guard) requireURL(checks *models.Checks, text string) string {
	text = strings.TrimSpace(text)
	require := func(ok bool, message string, args ...any) { checks.Require(ok, "url", message, args...) }
	require(text != "", "Give a URL.")
	require(len(text) <= MaxURLLength, "The URL can have at most 2,000 characters.")
	require(!strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }),
		"The URL can have no spaces, and only ASCII. Percent-encode its path, and give its host in the xn-- form.")
	parsed, err := url.Parse(text)
	if err != nil || (parsed.Scheme != "https" && parsed.Scheme != "http") || parsed.Hostname() == "" {
		require(false, "The URL must be like https://example.com/webhooks.")
		return text
	}
	require(parsed.User == nil, "The URL can have no user name or password. Verify the signature instead.")
	require(!strings.Contains(text, "#"), "The URL can have no #fragment, since that is never sent.")
	port, err := strconv.ParseUint(parsed.Port(), 10, 16)
	require(parsed.Port() == "" || (err == nil && port > 0), "The URL's port must be from 1 to 65535.")

	const private = "The URL must be at a public address, which %.64s is not."
	host := strings.ToLower(parsed.Hostname())
	if address, err := netip.ParseAddr(host); err == nil {
		require(g.permits(address), private, host)
		return text
	}
	require(len(host) <= 254 && hostName.MatchString(host), "%.64q is neither a host name nor an IP address.", host)
	if strings.HasSuffix("."+strings.TrimSuffix(host, "."), ".localhost") {
		require(g.permits(netip.AddrFrom4([4]byte{127, 0, 0, 1})) || g.permits(netip.IPv6Loopback()), private, host)
	}
	return text
}
