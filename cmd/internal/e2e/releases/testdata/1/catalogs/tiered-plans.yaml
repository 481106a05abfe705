# Monthly plans, operations in cost tiers, and overage on the paid plans.
name: Astrology API
# upstream: http://127.0.0.1:7000

# The prices are examples. A paid plan runs into overage unless the account switches that off.
plans:
  free:
    description: For trying the API.
    default: true
    credits: 10_000
    limits: [{requests: 10, per: minute}]
  indie:
    description: For a side project.
    price: "9.00"
    credits: 50_000
    overage_price: "0.0003"
    limits: [{requests: 30, per: minute}]
  starter:
    description: For an app that has launched.
    price: "29.00"
    credits: 200_000
    overage_price: "0.00025"
    limits: [{requests: 120, per: minute}]
  pro:
    description: For a growing product.
    price: "79.00"
    credits: 800_000
    overage_price: "0.0002"
    limits: [{requests: 400, per: minute}]
  business:
    description: For a large audience.
    price: "249.00"
    credits: 3_500_000
    overage_price: "0.0001"
    limits: [{requests: 1000, per: minute}]
  enterprise:
    description: For needs beyond the other plans.
    # An admin gives each account its own allowance and limits. These hold until then.
    custom: true
    credits: 0
    overage_price: "0.0001"
    limits: [{requests: 1000, per: minute}]

# With `cache`, the same call by the same key is answered again for free, and still counts towards the rate.
operations:
  planets: {summary: Positions of the planets, match: GET|POST /v1/planets, cost: 10, cache: 5m}
  moon-voc: {summary: Void-of-course Moon, match: GET|POST /v1/moon-voc, cost: 10, cache: 5m}
  iching: {summary: I Ching reading, match: GET|POST /v1/iching, cost: 10, cache: 5m}
  stream:
    summary: Poll a live feed
    description: Ask again after the answer's `tickSeconds`, or at its `nextEventAt`.
    match: GET|POST /v1/stream/{path...}
    cost: 10
    parameters: [{name: path, description: The feed., example: moon}]

  # Farebox serves these five itself. Any other call under /v1/webhooks goes to the upstream, on the same terms.
  webhooks-subscribe: {webhooks: subscribe, match: POST /v1/webhooks/subscribe, cost: 10, plans: &pro-and-above [pro, business, enterprise]}
  webhooks-list: {webhooks: list, match: GET /v1/webhooks, cost: 10, plans: *pro-and-above}
  webhooks-get: {webhooks: get, match: "GET /v1/webhooks/{id}", cost: 10, plans: *pro-and-above}
  webhooks-delete: {webhooks: delete, match: "DELETE /v1/webhooks/{id}", cost: 10, plans: *pro-and-above}
  webhooks-test: {webhooks: test, match: "POST /v1/webhooks/{id}/test", cost: 10, plans: *pro-and-above}
  webhooks:
    summary: Other webhook calls
    match: ANY /v1/webhooks/{path...}
    cost: 10
    plans: *pro-and-above
    parameters: [{name: path, example: other/call}]

  chart:
    summary: Birth chart
    description: The planets, houses and aspects at a moment and a place.
    match: GET|POST /v1/chart
    cost: 20
    cache: 5m
    request_body: # an example, for the docs page
      example: {datetime: "1990-06-15T08:30:00Z", latitude: 38.72, longitude: -9.14}
  harmonics: {summary: Harmonic chart, match: GET|POST /v1/harmonics, cost: 20, cache: 5m}
  horary: {summary: Horary chart, match: GET|POST /v1/horary, cost: 20, cache: 5m}

  synastry: {summary: Two charts compared, match: GET|POST /v1/synastry, cost: 50, cache: 5m}
  progressions: {summary: Secondary progressions, match: GET|POST /v1/progressions, cost: 50, cache: 5m}
  acg: {summary: Astrocartography lines, match: GET|POST /v1/acg, cost: 50, cache: 5m}

  transit-calendar: {summary: Calendar of transits, match: GET|POST /v1/transit-calendar, cost: 100, cache: 5m}
  forecast-calendar: {summary: Calendar of forecasts, match: GET|POST /v1/forecast-calendar, cost: 100, cache: 5m}

  rectification-trutine: {summary: Birth time by the Trutine of Hermes, match: GET|POST /v1/rectification/trutine, cost: 250, cache: 5m}
  rectification: {summary: Birth time from life events, match: GET|POST /v1/rectification, cost: 500, cache: 5m, timeout: 130s}

  reference:
    summary: Reference lists
    match: GET /v1/reference/{path...}
    cost: 0
    public: true
    limits: [{requests: 30, per: hour, by: ip}]
    parameters: [{name: path, description: "The list, such as `signs`, `planets` or `houses`.", example: signs}]

  # Farebox answers this one itself.
  keys-usage:
    summary: Your balance and usage
    match: GET /v1/keys/usage
    cost: 0
    answer:
      credits: {used: $credits.used, remaining: $credits.remaining, limit: $credits.limit, reset: $credits.reset}
      usage: {today: $usage.today, week: $usage.week, month: $usage.month}
      top_endpoints:
        for_each: $usage.operations
        top: 20
        item: {endpoint: $item.path, operation: $item.operation, requests: $item.calls, credits: $item.credits}

# MCP clients can list and read these at /mcp. Each is a GET call, here to `reference`, so it needs no key.
resources:
  - {uri: "astrology://reference/signs", path: /v1/reference/signs, title: Signs of the zodiac}
  - {uri: "astrology://reference/planets", path: /v1/reference/planets, title: Planets}
  - {uri: "astrology://reference/houses", path: /v1/reference/houses, title: Houses}
  - {uri: "astrology://reference/aspects", path: /v1/reference/aspects, title: Aspects}
  - {uri: "astrology://reference/elements", path: /v1/reference/elements, title: Elements}
  - {uri: "astrology://reference/modalities", path: /v1/reference/modalities, title: Modalities}
  - {uri: "astrology://reference/polarities", path: /v1/reference/polarities, title: Polarities}
  - {uri: "astrology://reference/dignities", path: /v1/reference/dignities, title: Dignities}
  - {uri: "astrology://reference/decans", path: /v1/reference/decans, title: Decans}
  - {uri: "astrology://reference/nakshatras", path: /v1/reference/nakshatras, title: Nakshatras}
  - {uri: "astrology://reference/lots", path: /v1/reference/lots, title: Lots}
  - {uri: "astrology://reference/asteroids", path: /v1/reference/asteroids, title: Asteroids}
  - {uri: "astrology://reference/zodiac-systems", path: /v1/reference/zodiac-systems, title: Zodiac systems}
  - {uri: "astrology://reference/glyphs", path: /v1/reference/glyphs, title: Glyphs}

# The upstream publishes these for an account through the admin API, and Farebox delivers them for free.
events:
  report-ready: {summary: A report is ready}
  transit-alert: {summary: A watched transit is exact}
  eclipse-alert: {summary: An eclipse is near}
  dasha-change: {summary: A new dasha has begun}
  sign-ingress: {summary: A planet has entered a sign}

# The default headers are this contract's, so only the errors differ.
dialect:
  errors:
    default:
      body:
        error: {code: $error.code, message: $error.message}
    insufficient_credits: &exhausted
      code: credits_exhausted
      body:
        error:
          code: $error.code
          message: $error.message
          credits_remaining: $credits.remaining
          credits_reset: $credits.reset
          upgrade_url: $public_url/dashboard/billing
    overage_cap_reached: *exhausted
    rate_limited:
      code: rate_limit_exceeded
      body:
        error: {code: $error.code, message: $error.message, retry_after_seconds: $error.retry_after}
