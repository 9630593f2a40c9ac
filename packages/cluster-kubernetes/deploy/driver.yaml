# A program that runs inside the cluster, with `master: 'k8s://'`. Set the image.
apiVersion: batch/v1
kind: Job
metadata:
  name: firesteel-driver
spec:
  backoffLimit: 0
  template:
    spec:
      serviceAccountName: firesteel-driver
      restartPolicy: Never
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: driver
          image: my-program
          env:
            # Executors connect to this address.
            - name: FIRESTEEL_DRIVER_HOST
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            # Their pods and Secret belong to this pod.
            - name: FIRESTEEL_DRIVER_POD
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
          resources:
            requests: { cpu: '1', memory: 1Gi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
