# Limits by address and by key, with no credits at all.
#
# Limits by ip are decided first, so a call with no key counts against its address too.
# Monthly counts are kept in PostgreSQL, and survive a restart or an emptied Redis.
name: Limited API
# upstream: http://127.0.0.1:7000

limits:
  - {requests: 600, per: minute, by: ip}
  - {requests: 15000, per: day, by: ip}

plans:
  standard:
    description: The whole API at no charge, within fair limits.
    default: true
    # Limits are by key unless they say otherwise. An admin can override them for one key.
    limits:
      - {requests: 60, per: minute}
      - {requests: 3000, per: month}
      - {ips: 20, per: month}

operations:
  api:
    summary: Call any resource
    description: Every call needs a key, and counts towards the limits of that key and of your IP address.
    match: ANY /{path...} # every path that is not Farebox's own
    cost: 0
    parameters:
      - {name: path, description: "The resource, which may have several segments.", example: v1/items}

dialect:
  # A limit is named after its span. Where two have one name, the key's is shown, or else the address's.
  headers:
    X-RateLimit-Limit: $limits.month.size
    X-RateLimit-Remaining: $limits.month.remaining
    X-RateLimit-Reset: $limits.month.reset.seconds
    X-RateLimit-Limit-Minute: $limits.minute.size
    X-RateLimit-Remaining-Minute: $limits.minute.remaining
    X-RateLimit-Limit-IP: $limits.ips.size
    X-RateLimit-Remaining-IP: $limits.ips.remaining
  errors:
    default:
      body: {error: $error.code, message: $error.message}
    rate_limited: &too-many
      code: rate_limit_exceeded
      body: {error: $error.code, message: $error.message, retry_after_seconds: $error.retry_after}
    rate_limited.minute:
      message: Too many requests per minute. Try again in a minute.
      retry_after: 60s
    quota_exceeded:
      <<: *too-many
      message: Monthly request limit exceeded. It resets on the first of next month.
    too_many_ips:
      <<: *too-many
      message: Too many requests from different IP addresses this month.
