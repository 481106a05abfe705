package catalog

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const maxSignUpDomains = 1000

var domainName = regexp.MustCompile(`^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z0-9-]{2,}$`)

// SignUp says who may sign up with no invitation: anyone, or else addresses at Domains.
type SignUp struct {
	IsOpen  bool
	Domains []string
}

// Admits reports whether an address, in lower case, needs no invitation. A subdomain is another domain.
func (s SignUp) Admits(email string) bool {
	return s.IsOpen || slices.Contains(s.Domains, email[strings.LastIndexByte(email, '@')+1:])
}

// IsByInvitation reports whether everyone needs an invitation.
func (s SignUp) IsByInvitation() bool { return !s.IsOpen && len(s.Domains) == 0 }

func readSignUp(f *fields) (policy SignUp) {
	given := f.get("signup")
	if given == nil || given.kind != mappingNode {
		mode := "open"
		scalar(f.decoder, given, &mode, oneOf("open", "invitation"))
		return SignUp{IsOpen: mode == "open"}
	}
	f.object(given, func(f *fields) {
		list := f.require("domains", "domains: [example.com]")
		if list == nil {
			return
		}
		items := list.oneOrMany()
		if len(items) == 0 || len(items) > maxSignUpDomains {
			f.problems.add(list.keyLine, fmt.Sprintf("domains must have from 1 to %d names", maxSignUpDomains), "Correct the list, or write signup: invitation.")
			return
		}
		for _, item := range items {
			var domain string
			if scalar(f.decoder, item, &domain, parseDomain) {
				policy.Domains = append(policy.Domains, domain)
			}
		}
	})
	return policy
}

func parseDomain(text string) (string, error) {
	domain := strings.ToLower(strings.TrimPrefix(text, "@"))
	if !domainName.MatchString(domain) {
		return "", &mistake{quoted(text) + " is not a domain", "Write it like example.com, and list each subdomain too."}
	}
	return domain, nil
}
