# The gce registry. Build it in the folder of an unpacked Linux archive:
#
#   docker build -t gce-registry .

# With no mkdir to run, this stage makes the folder that the volume takes its owner from.
FROM scratch AS empty
WORKDIR /data

# There are no CA roots, since the registry calls nothing but its database. To
# verify a PostgreSQL server, mount them at /etc/ssl/certs/ca-certificates.crt.
FROM scratch
COPY --from=empty --chown=65532:65532 /data /data
COPY gce /usr/bin/gce
COPY NOTICES.txt /usr/share/doc/gce/copyright
USER 65532:65532
WORKDIR /data
ENV GCE_DB=/data/registry.db
VOLUME /data
EXPOSE 7421
ENTRYPOINT ["/usr/bin/gce"]
CMD ["registry", "serve", "--addr", ":7421"]
