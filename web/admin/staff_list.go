package admin

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

const staffPath = "/admin/staff"

func (a Console) listStaff(c echo.Context) error { return a.drawStaff(c, http.StatusOK, ui.Refused{}) }

func (a Console) changeStaff(c echo.Context) error {
	err := a.Accounts.RequireStaffTOTP(c.Request().Context(), page.Actor(c), page.Field(c, "required") != "")
	return a.settle(c, err, staffPath, "The rule is saved.", a.drawStaff)
}

func (a Console) setStaffRole(c echo.Context) error {
	id, _ := models.ParseID(c.Param("id"))
	role, next := accounts.StaffRole(page.Field(c, "role")), staffPath
	if id == page.Actor(c).User.ID && role == accounts.NoStaff {
		next = "/dashboard/settings"
	}
	return a.settle(c, a.Accounts.SetStaffRole(c.Request().Context(), page.Actor(c), id, role), next, "The role is saved.", a.drawStaff)
}

func (a Console) drawStaff(c echo.Context, status int, refused ui.Refused) error {
	staff, err := a.Accounts.Staff(c.Request().Context(), page.Actor(c))
	if err != nil {
		return err
	}
	needsTOTP, err := a.Accounts.StaffNeedTOTP(c.Request().Context())
	if err != nil {
		return err
	}
	rows := make([]views.User, len(staff))
	for i, user := range staff {
		rows[i] = userRow(user)
	}
	return page.Render(c, status, views.Staff(a.Site.Frame(c), rows, needsTOTP, refused.Problems))
}
