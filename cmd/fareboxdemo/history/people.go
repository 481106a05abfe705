package history

import (
	"context"
	"errors"
	"sync/atomic"

	"farebox/billing/accounts"
	"farebox/cmd/internal/app"
	"farebox/models"
)

// Password is every user's.
const Password = "farebox-demo"

const adminEmail, customerEmail, newcomerEmail = "admin@example.com", "customer@example.com", "newcomer@example.com"

// SignIn is a user whom a visitor is invited to be.
type SignIn struct{ Who, About, Email, Path string }

// SignIns are those worth trying.
func SignIns() []SignIn {
	return []SignIn{
		{"Customer", "owns a company with three months of calls", customerEmail, "/dashboard"},
		{"Newcomer", "has bought nothing yet", newcomerEmail, "/dashboard/billing"},
		{"Admin", "runs the API, and sees every account", adminEmail, "/admin"},
	}
}

// customer is an account with its owner. It has neither until it joins.
type customer struct {
	*Story
	name, email string
	callsPerDay float64

	id    models.ID
	owner accounts.Actor
	keys  []accounts.CreatedKey
	// pays says that it keeps its balance up where no plan does, and isAutomatic that Farebox does so for it.
	pays, isAutomatic bool
	// isRefused says that its last call lacked credits or a plan, so that it tries less often.
	isRefused atomic.Bool
}

func (s *Story) cast(name, email string, callsPerDay float64) *customer {
	c := &customer{Story: s, name: name, email: email, callsPerDay: callsPerDay}
	s.customers = append(s.customers, c)
	return c
}

func operator() accounts.Actor { return app.Operator() }

func browser() accounts.Device {
	return accounts.Device{IP: "198.51.100.24", UserAgent: "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"}
}

func (s *Story) actorOf(ctx context.Context, pass accounts.Pass) (accounts.Actor, error) {
	signedIn, err := s.users.SignedIn(ctx, browser(), pass.Token)
	if err != nil || signedIn == nil {
		return accounts.Actor{}, errors.Join(err, errors.New("a new user is not signed in"))
	}
	return accounts.Actor{User: &signedIn.User, SignIn: signedIn.SignInID, Channel: models.ByPage, IP: browser().IP}, nil
}

// signUp makes a user by a link from the admin. One who gets no account must have an invitation.
func (s *Story) signUp(ctx context.Context, name, email string, getsAccount bool) (accounts.Actor, error) {
	link, err := s.stage.Accounts.LinkToJoin(ctx, s.admin, email, getsAccount)
	if err != nil {
		return accounts.Actor{}, err
	}
	pass, err := s.users.Join(ctx, browser(), link.Token, accounts.NewUser{Name: name, Password: Password})
	if err != nil {
		return accounts.Actor{}, err
	}
	return s.actorOf(ctx, pass)
}

// acceptInvitation signs up whoever was invited at the address.
func (s *Story) acceptInvitation(ctx context.Context, name, email string) (accounts.Actor, error) {
	user, err := s.signUp(ctx, name, email, false)
	if err != nil {
		return user, err
	}
	offers, err := s.stage.Accounts.OffersTo(ctx, user)
	for _, offer := range offers {
		if _, err := s.stage.Accounts.AnswerInvitation(ctx, user, offer.ID, true); err != nil {
			return user, err
		}
	}
	return user, err
}

func (c *customer) join() act {
	return func(ctx context.Context) error {
		user, err := c.signUp(ctx, c.name, c.email, true)
		if err != nil {
			return err
		}
		return c.takePersonalAccount(ctx, user)
	}
}

func (c *customer) takePersonalAccount(ctx context.Context, user accounts.Actor) error {
	memberships, err := c.stage.Accounts.Memberships(ctx, user.User.ID)
	if err != nil || len(memberships) == 0 {
		return errors.Join(err, errors.New(c.email+" has no account"))
	}
	c.id, c.owner = memberships[0].ID, user
	return nil
}

func (c *customer) joinAsCompany() act {
	return func(ctx context.Context) error {
		account, err := c.stage.Accounts.CreateAccount(ctx, c.admin, accounts.NewAccount{Name: c.name, Kind: models.Organization})
		if err != nil {
			return err
		}
		if _, err := c.stage.Accounts.InviteOwner(ctx, c.admin, account.ID, c.email); err != nil {
			return err
		}
		c.id = account.ID
		c.owner, err = c.acceptInvitation(ctx, c.name+" Owner", c.email)
		return err
	}
}

func (c *customer) hire(name, email string, role models.Role) act {
	return func(ctx context.Context) error {
		if err := c.stage.Accounts.Invite(ctx, c.owner, c.id, email, role); err != nil {
			return err
		}
		_, err := c.acceptInvitation(ctx, name, email)
		return err
	}
}

func (c *customer) invite(email string) act {
	return func(ctx context.Context) error {
		return c.stage.Accounts.Invite(ctx, c.owner, c.id, email, models.Developer)
	}
}

func (c *customer) readAlerts() act {
	return func(ctx context.Context) error {
		newest, err := c.stage.Accounts.Alerts(ctx, c.owner, c.id, models.PageRequest{Limit: 1})
		if err != nil || len(newest.Items) == 0 {
			return err
		}
		return c.stage.Accounts.MarkAlertsRead(ctx, c.owner, c.id, newest.Items[0].ID)
	}
}

func (c *customer) suspend() act {
	return func(ctx context.Context) error {
		admin := c.admin
		admin.Reason, c.keys = "Reselling the answers", nil
		_, err := c.stage.Accounts.UpdateAccount(ctx, admin, c.id, accounts.AccountChange{Suspended: new(true)})
		return err
	}
}
