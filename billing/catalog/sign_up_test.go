package catalog

import "testing"

func TestSignUpAdmitsWhomItNames(t *testing.T) {
	for _, test := range []struct {
		written, email       string
		admits, byInvitation bool
	}{
		{"", "a@example.com", true, false},
		{"signup: open", "a@example.com", true, false},
		{"signup: invitation", "a@example.com", false, true},
		{"signup: {domains: example.com}", "a@example.com", true, false},
		{`signup: {domains: [other.org, "@Example.COM"]}`, "a@example.com", true, false},
		{"signup: {domains: [example.com]}", "a@mail.example.com", false, false},
		{"signup: {domains: [example.com]}", "a@notexample.com", false, false},
		{"signup: {domains: [example.com]}", `"a@example.com"@other.org`, false, false},
	} {
		policy := mustParse(t, withTop(test.written)).SignUp
		if policy.Admits(test.email) != test.admits || policy.IsByInvitation() != test.byInvitation {
			t.Errorf("%+v reads as %+v", test, policy)
		}
	}
}

func TestABadSignUpRuleIsExplained(t *testing.T) {
	for written, words := range map[string]string{
		"invitaton":                    `Did you mean "invitation"?`,
		"[example.com]":                "must be a single value",
		"{}":                           "has no domains",
		"{domains: []}":                "from 1 to 1000 names",
		"{domains: [localhost]}":       "is not a domain",
		`{domains: ["*.example.com"]}`: "list each subdomain",
		`{domains: ["a@example.com"]}`: "is not a domain",
	} {
		expectProblem(t, withTop("signup: "+written), 0, words)
	}
}
