# docker build -t sandbus .                  the server
# docker build -t sandbus-ci --target ci .   the same with compilers and QEMU, for a firmware's CI
ARG NODE_IMAGE=node:20-bookworm-slim

FROM ${NODE_IMAGE} AS build
USER node
WORKDIR /home/node
COPY --chown=node:node . source
# The image holds what the package holds, with the lockfile's versions of what it needs at run time.
RUN cd source \
    && npm run build \
    && npm pack --ignore-scripts --silent \
    && tar -xzf sandbus-*.tgz -C .. \
    && npm ci --omit=dev --omit=peer --omit=optional --ignore-scripts --no-audit --no-fund \
    && mv node_modules ../package/

FROM ${NODE_IMAGE} AS installed
COPY --from=build --chown=root:root /home/node/package /opt/sandbus
# The second link lets a test in any folder import sandbus.
RUN ln -s /opt/sandbus/dist/firmware-harness/cli/main.js /usr/local/bin/sandbus \
    && mkdir /node_modules && ln -s /opt/sandbus /node_modules/sandbus
WORKDIR /home/node

FROM installed AS ci
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates git gcc g++ libc6-dev make cmake i2c-tools \
        qemu-system-arm gcc-arm-none-eabi libnewlib-arm-none-eabi gcc-avr avr-libc python3 python3-pytest \
    && rm -rf /var/lib/apt/lists/*
# Debian puts i2c-tools in /usr/sbin, which the base image has on its PATH.
ENV PYTHONPATH=/opt/sandbus/clients/python PYTEST_PLUGINS=sandbus.pytest_plugin
USER node
# This fails the build if a bridge does not work, and leaves the bridges compiled.
RUN sandbus doctor native linux qemu python
CMD ["bash"]

FROM installed AS server
USER node
EXPOSE 9178
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s \
    CMD ["node", "-e", "fetch('http://127.0.0.1:9178/v1/health', { headers: { authorization: 'Bearer ' + process.env.SANDBUS_TOKEN } }).then(({ ok }) => process.exit(ok ? 0 : 1), () => process.exit(1))"]
# It refuses to start without SANDBUS_TOKEN. Arguments to `docker run` are further options of serve.
ENTRYPOINT ["sandbus", "serve", "--host", "0.0.0.0"]
