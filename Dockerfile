FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
# The build sees no git history, so this is all that `farebox version` knows.
ARG VERSION
RUN cmd/farebox/packaging/compile /image/usr/bin/farebox \
 && install -D -m 644 cmd/farebox/THIRD_PARTY_LICENSES.txt /image/usr/share/doc/farebox/THIRD_PARTY_LICENSES.txt \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
 && install -D -m 644 /usr/share/doc/ca-certificates/copyright /image/usr/share/doc/ca-certificates/copyright \
 && install -d -m 1777 /image/tmp \
 && echo 'farebox:x:65532:65532:Farebox:/nonexistent:/sbin/nologin' >/image/etc/passwd \
 && echo 'farebox:x:65532:' >/image/etc/group

# There is no PostgreSQL in here, so it needs FAREBOX_DATABASE_URL and FAREBOX_SECRET_KEY.
FROM scratch
COPY --from=build /image/ /
USER 65532:65532
ENV FAREBOX_LISTEN=:8080
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["/usr/bin/farebox", "health"]
ENTRYPOINT ["/usr/bin/farebox"]
CMD ["serve"]
