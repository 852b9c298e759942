FROM python:3.11-slim

RUN useradd --create-home desk && install -d -o desk -m 700 /data
WORKDIR /app
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir --no-deps .

USER desk
WORKDIR /data
ENV TARIFFDESK_HOME=/data PYTHONUNBUFFERED=1
EXPOSE 8000
ENTRYPOINT ["tariffdesk"]
CMD ["serve", "web", "--bind", "0.0.0.0:8000"]
