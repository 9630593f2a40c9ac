# An image for a program's driver, built in the program's folder. Executors may use it too,
# though they need only Node: they fetch Firesteel and the program's packages from the driver.
FROM node:22-slim
WORKDIR /app
# All of it comes first, since the lock file names Firesteel's tarballs. Keep them in this folder.
COPY . .
RUN npm ci --omit=dev && npm cache clean --force
# A number, since Kubernetes cannot tell that a named user is not root.
USER 1000
CMD ["node", "main.js"]
