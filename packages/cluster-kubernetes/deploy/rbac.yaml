# All that a driver needs, in one namespace: kubectl apply -n <namespace> -f rbac.yaml
# Executors need no rights at all.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: firesteel-driver
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: firesteel-driver
rules:
  # `get` is for the driver's own pod.
  - apiGroups: ['']
    resources: [pods]
    verbs: [create, delete, get, list, watch]
  - apiGroups: ['']
    resources: [secrets]
    verbs: [create, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: firesteel-driver
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: firesteel-driver
subjects:
  - kind: ServiceAccount
    name: firesteel-driver
