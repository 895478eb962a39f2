# Debian rather than Alpine: DuckDB's usual binaries need glibc.
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
ENV NODE_ENV=production
COPY --from=build /app/package.json /app/package.json
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN mkdir /data && chown node:node /data
USER node
WORKDIR /data
VOLUME /data
EXPOSE 5433 5480
# Asks whether the server speaks TLS: one that is alive answers with a byte, and wants no password for it.
HEALTHCHECK --interval=15s --timeout=5s --start-period=10m \
  CMD ["node", "-e", "require('net').connect(5433, '127.0.0.1').on('data', () => process.exit(0)).on('close', () => process.exit(1)).write('0000000804d2162f', 'hex')"]
ENTRYPOINT ["node", "/app/dist/server/launch.cjs", "--host", "0.0.0.0"]
CMD ["--database", "/data/trendwise.duckdb"]
