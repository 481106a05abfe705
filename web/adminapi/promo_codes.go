package adminapi

import (
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
)

type promoCodeJSON struct {
	ID        models.ID `json:"id"`
	Code      string    `json:"code"`
	Credits   int64     `json:"credits"`
	MaxUses   int64     `json:"max_uses"`
	Uses      int64     `json:"uses"`
	ExpiresAt time.Time `json:"expires_at"`
	CreatedAt time.Time `json:"created_at"`
}

func renderPromoCode(promo models.PromoCode) promoCodeJSON {
	promo.ExpiresAt, promo.CreatedAt = promo.ExpiresAt.UTC(), promo.CreatedAt.UTC()
	return promoCodeJSON(promo)
}

func (a api) createPromoCode(c echo.Context) error {
	var input accounts.NewPromoCode
	if err := readBody(c, fields{"code": &input.Code, "credits": &input.Credits, "max_uses": &input.MaxUses, "expires_at": &input.ExpiresAt}); err != nil {
		return err
	}
	promo, err := a.Accounts.CreatePromoCode(c.Request().Context(), actor(c), input)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, renderPromoCode(promo))
}

func (a api) listPromoCodes(c echo.Context) error {
	return list(c, func(page models.PageRequest) (models.Page[models.PromoCode], error) {
		return a.Accounts.PromoCodes(c.Request().Context(), actor(c), page)
	}, renderPromoCode)
}

func (a api) endPromoCode(c echo.Context) error {
	if err := a.Accounts.EndPromoCode(c.Request().Context(), actor(c), pathID(c)); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}
