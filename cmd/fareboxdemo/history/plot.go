package history

import (
	"context"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

const promoCode = "WELCOME"

// plot is what people do, by the days before the present. Each step that the catalog does not sell is left out.
func (s *Story) plot() (moments []moment) {
	on := func(daysAgo float64, acts ...act) {
		for _, each := range acts {
			moments = append(moments, moment{s.present().Add(-time.Duration(daysAgo * float64(day))), each})
		}
	}
	own := s.cast("Demo Operator", adminEmail, 4)
	rockets := s.cast("Example Rockets", customerEmail, 120)
	widgets := s.cast("Sample Widgets", "widgets@example.com", 65)
	bakery := s.cast("Placeholder Bakery", "bakery@example.com", 70)
	ferries := s.cast("Fictional Ferries", "ferries@example.com", 18)
	maps := s.cast("Imaginary Maps", "maps@example.com", 12)
	games := s.cast("Pretend Games", "games@example.com", 14)
	scrapers := s.cast("Made-up Scrapers", "scrapers@example.com", 20)
	newcomer := s.cast("Demo Newcomer", newcomerEmail, 6)

	on(92, s.open(own), own.addKey("Smoke tests"), s.hireSupport(), s.offerCode(promoCode, 250), s.offerCode("CONFERENCE", 1000))
	on(91.7, rockets.joinAsCompany(), rockets.subscribe(cheapest), rockets.addKey("Prototype"))
	on(88.2, widgets.joinAsCompany(), widgets.subscribe(cheapest), widgets.addKey("Shop"))
	on(84.1, rockets.addKey("Production"), rockets.hire("Rockets Developer", "developer@example.com", models.Developer))
	on(80.9, bakery.join(), bakery.addKey("Website"), bakery.topUp(10), bakery.topUpAutomatically())
	on(74.3, rockets.subscribe(middling), rockets.hire("Rockets Finance", "finance@example.com", models.Billing))
	on(70.0, ferries.joinAsCompany(), ferries.subscribe(cheapest), ferries.addKey("Timetables"))
	on(66.8, games.join(), games.subscribe(cheapest), games.addKey("Leaderboard"))
	on(58.1, maps.join(), maps.addKey("Labels"), maps.redeem(promoCode))
	on(52.9, rockets.addKey("Staging"), rockets.revokeKey("Prototype"))
	on(44.2, games.cancel())
	on(41.0, widgets.topUp(25), widgets.getMoneyBack())
	on(37.1, rockets.topUp(10), ferries.loseCard())
	on(28.0, rockets.addExpiringKey("Contractor", 32*day))
	on(26.8, scrapers.join(), scrapers.addKey("Crawler"))
	on(21.2, rockets.rotateKey("Production"), rockets.redeem(promoCode))
	on(18.9, maps.topUp(25))
	on(15.1, rockets.grant(500, "An apology for the outage"))
	on(12.0, scrapers.suspend())
	on(10.8, games.subscribe(middling))
	on(9.2, newcomer.join(), newcomer.addKey("First key"))
	on(5.1, s.watchEvents(), rockets.addEndpoint("hooks", "Production"), rockets.addEndpoint("down", "Staging"))
	on(5.0, rockets.publishEvent(), s.deliver)
	on(2.9, rockets.topUp(10), rockets.publishEvent(), s.deliver)
	on(1.2, rockets.invite("intern@example.com"), s.deliver)
	on(0.01, rockets.refundACall(), rockets.addVisitorsKey(), rockets.publishEvent(), s.deliver, rockets.readAlerts())
	return moments
}

// act is one thing that someone does.
type act = func(context.Context) error

// open makes the first admin, and sets Stripe up.
func (s *Story) open(own *customer) act {
	return func(ctx context.Context) error {
		token, err := s.stage.Accounts.InviteAdmin(ctx, operator(), own.email)
		if err != nil {
			return err
		}
		pass, err := s.users.BecomeAdmin(ctx, browser(), token, accounts.NewUser{Name: own.name, Password: Password})
		if err != nil {
			return err
		}
		if s.admin, err = s.actorOf(ctx, pass); err != nil {
			return err
		}
		if err := own.takePersonalAccount(ctx, s.admin); err != nil {
			return err
		}
		return s.stage.Node.Payments.Setup(ctx, func(string) {})
	}
}

func (s *Story) hireSupport() act {
	return func(ctx context.Context) error {
		user, err := s.signUp(ctx, "Demo Support", "support@example.com", true)
		if err != nil {
			return err
		}
		return s.stage.Accounts.SetStaffRole(ctx, s.admin, user.User.ID, accounts.Support)
	}
}

func (s *Story) offerCode(code string, credits int64) act {
	return func(ctx context.Context) error {
		_, err := s.stage.Accounts.CreatePromoCode(ctx, s.admin, accounts.NewPromoCode{Code: code, Credits: credits, MaxUses: 100, ExpiresAt: s.present().Add(60 * day)})
		return err
	}
}
