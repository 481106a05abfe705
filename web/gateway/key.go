package gateway

import (
	"net/http"
	"strings"
)

// findKey learns whose call it is.
func (c *call) findKey() *refusal {
	if c.key = presentedKey(c.r.Header); c.key == "" {
		return &refusal{status: http.StatusUnauthorized, code: "key_missing",
			message: `Send your API key as "Authorization: Bearer KEY" or "X-Api-Key: KEY".`}
	}
	var err error
	if c.credential, err = c.Keyring.Find(c.key); err != nil {
		return unavailable(err)
	}
	if c.credential == nil {
		return &refusal{status: http.StatusUnauthorized, code: "key_invalid", message: "That API key is not known."}
	}
	// The sample's key dies with the sample catalog, even if this node has heard of only the one change.
	if c.credential.Revoked || (c.credential.IsSample && !c.target.IsSample) {
		return &refusal{status: http.StatusUnauthorized, code: "key_revoked", message: "That API key has been revoked."}
	}
	return nil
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
