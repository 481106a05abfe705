package auth

const invitationPrefix = "/_farebox/invitations/"

// InvitationPath is the page on which an admin's invitation is accepted.
func InvitationPath(token string) string { return invitationPrefix + token }
