/** An image of a project that depends on Millrace. The manifests give its entry point only arguments. */
export const DOCKERFILE = `# The full image has git and compilers, which some dependencies need.
FROM node:22 AS build
WORKDIR /app
COPY . .
RUN npm ci --omit=dev

FROM node:22-slim
WORKDIR /app
COPY --from=build /app .
USER 1000
ENTRYPOINT ["node", "node_modules/millrace/bundle/lib/cli/main.js"]
`;
