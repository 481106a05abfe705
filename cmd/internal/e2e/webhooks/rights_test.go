package webhooks_test

import (
	"net/http"
	"strings"
	"testing"

	"farebox/billing/accounts"
	"farebox/billing/notify/webhooks"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

// person stores a user, with the role if there is one.
func (r rig) person(account models.ID, role models.Role, user models.User) accounts.Actor {
	user.ID = models.NewID(r.Clock.Now())
	user.Email = strings.ToLower(user.ID.String()) + "@example.com"
	apptest.Check(r.t, r.Data.DB.Read(r.t.Context()).Create(&user).Error)
	if role != "" {
		apptest.Check(r.t, r.Data.DB.Read(r.t.Context()).Create(&models.Member{AccountID: account, UserID: user.ID, Role: role}).Error)
	}
	return accounts.Actor{User: &user, Channel: models.ByPage}
}

func errorOf[T any](_ T, err error) error { return err }

func TestEachUseCaseNeedsItsRight(t *testing.T) {
	r := start(t)
	s, ctx, account, operator := r.Webhooks(), t.Context(), id(r.ID), models.ID{}
	input := webhooks.NewEndpoint{URL: "https://nowhere.test/in", Types: []string{"other"}}
	key := accounts.Actor{Channel: models.ByKey, KeyAccount: account}
	developer, support := r.person(account, models.Developer, models.User{}), r.person(account, "", models.User{IsSupport: true})
	const allowed models.Code = ""
	for name, c := range map[string]struct {
		actor       accounts.Actor
		owner       models.ID
		see, change models.Code
	}{
		"a developer":                   {developer, account, allowed, allowed},
		"the billing role":              {r.person(account, models.Billing, models.User{}), account, allowed, models.Forbidden},
		"a stranger":                    {r.person(account, "", models.User{}), account, models.NotFound, models.NotFound},
		"nobody":                        {accounts.Actor{}, account, models.NotFound, models.NotFound},
		"support":                       {support, account, allowed, models.Forbidden},
		"another account's key":         {key, id(r.NewCustomer("").ID), models.NotFound, models.NotFound},
		"support at the operator's":     {support, operator, allowed, models.Forbidden},
		"a developer at the operator's": {developer, operator, models.Forbidden, models.Forbidden},
		"a key at the operator's":       {key, operator, models.Forbidden, models.Forbidden},
		"an admin at the operator's":    {r.person(account, "", models.User{IsAdmin: true}), operator, allowed, allowed},
	} {
		hook := apptest.Must(s.Create(ctx, app.Operator(), c.owner, input))(t).ID
		event := apptest.Must(s.SendTest(ctx, app.Operator(), c.owner, hook))(t).EventID
		expect := func(want models.Code, errs ...error) {
			for i, err := range errs {
				if (err == nil) != (want == allowed) || err != nil && !models.HasCode(err, want) {
					t.Errorf("%s, call %d: got %v, want %q", name, i, err, want)
				}
			}
		}
		expect(c.see, errorOf(s.List(ctx, c.actor, c.owner)), errorOf(s.Page(ctx, c.actor, c.owner, models.PageRequest{})), errorOf(s.Get(ctx, c.actor, c.owner, hook)),
			errorOf(s.Deliveries(ctx, c.actor, c.owner, hook, "", models.PageRequest{})), errorOf(s.Delivery(ctx, c.actor, c.owner, hook, event)))
		trail := r.Count("SELECT count(*) FROM trail_events")
		expect(c.change, errorOf(s.Create(ctx, c.actor, c.owner, input)), errorOf(s.ShowSecret(ctx, c.actor, c.owner, hook)),
			errorOf(s.RotateSecret(ctx, c.actor, c.owner, hook, webhooks.Rotation{})), errorOf(s.SendTest(ctx, c.actor, c.owner, hook)),
			errorOf(s.SendAgain(ctx, c.actor, c.owner, hook, event)), errorOf(s.Change(ctx, c.actor, c.owner, hook, webhooks.Change{Enabled: new(false)})),
			s.Delete(ctx, c.actor, c.owner, hook))
		apptest.Equal(t, "the trail of "+name, r.Count("SELECT count(*) FROM trail_events")-trail, map[bool]int64{true: 7}[c.change == allowed])
	}
}

func TestOnlyAPlanThatMaySubscribeAddsEndpointsAndGetsEvents(t *testing.T) {
	for name, c := range map[string]struct {
		catalog   string
		isLimited bool
	}{
		"subscribe is for pro":      {catalog, true},
		"another is for every plan": {catalog + "  open: {webhooks: subscribe, match: POST /open, cost: 0}\n", false},
		"nothing subscribes":        {strings.Replace(catalog, "webhooks: subscribe, ", "", 1), false},
	} {
		t.Run(name, func(t *testing.T) {
			r := startWith(t, apptest.Options{Catalog: c.catalog})
			s, ctx, account := r.Webhooks(), t.Context(), id(r.ID)
			owner, input := r.person(account, models.Owner, models.User{}), webhooks.NewEndpoint{URL: "https://nowhere.test/in", Types: []string{"other"}}
			kept := apptest.Must(s.Create(ctx, owner, account, input))(t)

			r.Admin("PATCH /accounts/"+r.ID, `{"plan": "basic"}`).Expect(t, http.StatusOK)
			publish(t, r.Client, r.ID, "other")
			r.awaitOutbox()
			apptest.Equal(t, "the event is sent", r.Count("SELECT count(*) FROM deliveries") == 1, !c.isLimited)
			apptest.Equal(t, "the page is told", models.HasCode(s.CheckPlan(ctx, owner, account), models.Forbidden), c.isLimited)
			_, err := s.Create(ctx, owner, account, input)
			if !c.isLimited {
				apptest.Check(t, err)
				return
			}
			apptest.Equal(t, "it is forbidden", models.HasCode(err, models.Forbidden), true)
			apptest.Contains(t, models.Public(err).Message, "plan has no webhooks", ": pro.")
			apptest.Equal(t, "endpoints", r.Count("SELECT count(*) FROM webhooks"), 1)
			apptest.Check(t, errorOf(s.Create(ctx, app.Operator(), account, input)))
			apptest.Check(t, s.Delete(ctx, owner, account, kept.ID))
		})
	}
}

func TestAClosedAccountKeepsNoEndpointAndTakesNoEvent(t *testing.T) {
	r := start(t)
	account := apptest.Decode[apptest.Account](t, r.Admin("POST /accounts", `{"name": "Initech", "kind": "organization"}`)).ID
	owner := r.person(id(account), models.Owner, models.User{})
	apptest.Must(r.Webhooks().Create(t.Context(), owner, id(account), webhooks.NewEndpoint{URL: "https://nowhere.test/in"}))(t)
	apptest.Check(t, r.Data.Accounts.CloseOrganization(t.Context(), owner, id(account), "Initech"))
	apptest.Equal(t, "endpoints", r.Count("SELECT count(*) FROM webhooks"), 0)
	r.Admin("POST /accounts/"+account+"/events", `{"type": "other"}`).Expect(t, http.StatusConflict)
}
