package gateway

import (
	"crypto/sha256"
	"net/http"
	"strings"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
)

// findKey learns whose call it is.
func (c *call) findKey() *refusal {
	if c.operation.Public {
		c.recogniseKey()
		return nil
	}
	return c.requireKey()
}

// recogniseKey is for a call that needs no key. A working one still gets it the account's headers and a log row.
func (c *call) recogniseKey() {
	if c.requireKey() != nil || c.credential.Suspended || !c.credential.AllowsAddress(c.client) {
		c.credential, c.shortLimits, c.monthlyLimits = nil, nil, nil
	}
}

func (c *call) requireKey() *refusal {
	if c.key = presentedKey(c.r.Header); c.key == "" && c.lentKey == nil {
		return refuseFor(catalog.CodeKeyMissing)
	}
	if refusal := c.checkKey(); refusal != nil {
		return refusal
	}
	c.findKeyLimits()
	return nil
}

func (c *call) checkKey() *refusal {
	found, err := c.findCredential()
	if err != nil {
		return unavailable(err)
	}
	if found == nil {
		return refuseFor(catalog.CodeKeyInvalid)
	}
	c.credential = found
	// The sample's key dies with the sample catalog, even if this node has heard of only the one change.
	if found.Revoked || (found.IsSample && !c.target.IsSample) {
		return refuseFor(catalog.CodeKeyRevoked).withoutBalance()
	}
	if found.HasExpired(c.arrived) {
		return refuseFor(catalog.CodeKeyExpired).withoutBalance()
	}
	return nil
}

func (c *call) findCredential() (*accounts.Credential, error) {
	if c.lentKey != nil {
		return c.Keyring.FindByHash([sha256.Size]byte(c.lentKey.Hash))
	}
	return c.Keyring.Find(c.key)
}

func presentedKey(header http.Header) string {
	if key := first(header, "X-Api-Key"); key != "" {
		return key
	}
	key, _ := bearerToken(first(header, "Authorization"))
	return key
}

func bearerToken(authorization string) (string, bool) {
	scheme, token, _ := strings.Cut(authorization, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return strings.TrimSpace(token), true
}

// first is Header.Get for a name that is already canonical.
func first(header http.Header, name string) string {
	if values := header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}
