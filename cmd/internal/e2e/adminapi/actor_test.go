package adminapi_test

import (
	"testing"

	"farebox/billing/accounts"
	"farebox/models"
)

func errOf[T any](_ T, err error) error { return err }

// The use cases decide who may do what, so a route that forgets its guard still gives nothing away.
func TestTheUseCasesRefuseAStranger(t *testing.T) {
	r := start(t)
	ctx, service := t.Context(), r.Data.Accounts
	account, _ := models.ParseID(r.ID)
	key, _ := models.ParseID(r.KeyID)
	for _, actor := range []accounts.Actor{{}, {User: &models.User{ID: models.NewID(r.Clock.Now())}, Channel: models.ByAPI}} {
		_, _, adjusted := service.Adjust(ctx, actor, account, accounts.Adjustment{Credits: 5, Reason: "Mine"})
		for code, errs := range map[models.Code][]error{
			models.Forbidden: {
				adjusted,
				errOf(service.Refund(ctx, actor, account, unknownID, "Mine")),
				errOf(service.CreateAccount(ctx, actor, accounts.NewAccount{Name: "Mine"})),
				errOf(service.UpdateAccount(ctx, actor, account, accounts.AccountChange{Plan: new("pro")})),
				errOf(service.Accounts(ctx, actor, "", models.PageRequest{})),
				errOf(service.ApplyCatalog(ctx, actor, accounts.CatalogChange{})),
				errOf(service.EnsureCatalog(ctx, actor)),
			},
			models.NotFound: {
				errOf(service.Account(ctx, actor, account)),
				errOf(service.Entries(ctx, actor, account, models.PageRequest{})),
				errOf(service.Keys(ctx, actor, account, models.PageRequest{})),
				errOf(service.CreateKey(ctx, actor, account, accounts.NewKey{Name: "Mine"})),
				errOf(service.Key(ctx, actor, key)),
				service.RevokeKey(ctx, actor, key),
			},
		} {
			for i, err := range errs {
				if !models.HasCode(err, code) {
					t.Errorf("use case %d of those that should be %s: got %v", i, code, err)
				}
			}
		}
	}
	r.expectNothingChanged(t)
}
