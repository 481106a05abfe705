# Pay only for results.
#
# Each call holds its price before the upstream sees it. The hold becomes a charge on a 2xx,
# and goes back on anything else: a 404 for no results, an error, a stream that breaks.
name: Profile Search
# upstream: http://127.0.0.1:7000
key_prefix: sk_orb_

plans:
  free:
    description: A monthly grant, spent only on calls that bring results.
    default: true
    credits: 50 # each month; what is left does not roll over

# A limit with a burst is a token bucket. The operations of a group draw on one bucket.
groups:
  queries:
    limits:
      - {requests: 25, per: second, burst: 100}

# The parameters and bodies are examples, for the docs page. Describe your upstream's own.
operations:
  search:
    summary: Search profiles
    description: Finds the profiles that fit a query. A search with no results is a 404, and is free.
    match: POST /v2/developer/search
    cost: 2
    group: queries
    request_body: &search
      description: The `query` in plain words, and a `limit` on the results.
      example: {query: database engineers in Lisbon, limit: 5}
  search-stream:
    summary: Stream a search
    description: Sends the results as server-sent events. A stream that breaks, or ends in an `error` event, is free.
    match: POST /v2/developer/search/sse
    cost: 2
    # A stream has said 200 before it can fail, so its last event decides.
    charge_when: response.status in 200..299 && last(response.events)?.event != "error"
    group: queries
    request_body: *search
  query-profile:
    summary: Ask about a profile
    match: POST /v2/developer/profiles/{id}/query
    cost: 1
    group: queries
    parameters: &profile
      - {name: id, description: "The profile's id, from a search.", example: prof_1042}
    request_body:
      example: {query: "Which databases have they worked on?"}
  profile:
    summary: Get a profile
    description: An unknown id is a 404, and is free.
    match: GET /v2/developer/profiles/{id}
    cost: 1
    limits:
      - {requests: 50, per: second, burst: 250}
    parameters: *profile
  deep-search:
    # If a run fails later, refund its request id through the admin API.
    summary: Start a deep search
    description: Starts a longer run, which is charged once it has started.
    match: POST /v2/developer/deep-search
    cost: 10
    limits:
      - {requests: 5, per: second, burst: 25}
    request_body: *search
  deep-search-status:
    summary: Check a deep search
    match: GET /v2/developer/deep-search/{id}
    cost: 0
    limits:
      - {requests: 25, per: second, burst: 150}
    parameters:
      - {name: id, description: The id that starting the run gave., example: run_77}

# An Idempotency-Key whose call was not paid for is used up all the same.
idempotency:
  after_refund: refuse

dialect:
  headers:
    X-Developer-API-Credits-Remaining: {value: $credits.remaining, when: [success, metered]}
  errors:
    default:
      body:
        status: failed
        error: {code: $error.code, message: $error.message}
    insufficient_credits:
      code: developer_api_credits_insufficient
      body:
        status: failed
        error:
          code: $error.code
          message: $error.message
          requiredCredits: $error.credits_required
          remainingCredits: $credits.remaining
    idempotency_conflict: {code: developer_api_idempotency_key_conflict}
    idempotency_refunded: {code: developer_api_idempotency_key_refunded}
    rate_limited: {code: developer_api_key_rate_limited}
