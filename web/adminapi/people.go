package adminapi

import (
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/models"
)

type memberJSON struct {
	UserID     models.ID   `json:"user_id"`
	Email      string      `json:"email"`
	IsVerified bool        `json:"is_verified"`
	Role       models.Role `json:"role"`
}

type invitationJSON struct {
	ID        models.ID `json:"id"`
	Email     string    `json:"email"`
	ExpiresAt time.Time `json:"expires_at"`
}

func (a api) listMembers(c echo.Context) error {
	team, err := a.Accounts.Team(c.Request().Context(), actor(c), pathID(c))
	if err != nil {
		return err
	}
	answer := listJSON[memberJSON]{Data: make([]memberJSON, len(team))}
	for i, member := range team {
		answer.Data[i] = memberJSON{member.UserID, member.Email, member.IsVerified, member.Role}
	}
	return c.JSON(http.StatusOK, answer)
}

func (a api) inviteOwner(c echo.Context) error {
	var email string
	if err := readBody(c, fields{"email": &email}); err != nil {
		return err
	}
	invitation, err := a.Accounts.InviteOwner(c.Request().Context(), actor(c), pathID(c), email)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, invitationJSON{invitation.ID, invitation.Email, invitation.ExpiresAt})
}
