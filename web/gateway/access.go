package gateway

import "net/http"

// checkAccess decides whether the key may call the operation.
func (c *call) checkAccess() *refusal {
	if c.credential.Suspended {
		return &refusal{status: http.StatusForbidden, code: "account_suspended", message: "The account is suspended."}
	}
	return nil
}
